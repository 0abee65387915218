import { Graph, layout, type Point } from "@dagrejs/dagre";
import type { ColumnDescription, EntityDescription, ModelDescription, RelationDescription } from "../../contract.js";
import { relationType } from "../model.js";
import { type ForeignKey, foreignKeysOf, joinsColumns } from "./foreign-keys.js";

export const HEAD_HEIGHT = 34;
const ROW_HEIGHT = 21;
const CHARACTER_WIDTH = 7.3;
const MOST_ROWS = 10;
const GAP = 32;

export interface Card {
  readonly entity: EntityDescription;
  /** Those that fit, which always include the key, the joined and the computed ones. */
  readonly columns: readonly ColumnDescription[];
  /** The relations that have no line. */
  readonly indirect: readonly RelationDescription[];
  readonly width: number;
  readonly height: number;
  x: number;
  y: number;
}

interface Line extends ForeignKey {
  /** An SVG path, from the referenced column to the one that refers to it. */
  readonly path: string;
}

interface Diagram {
  readonly cards: readonly Card[];
  readonly lines: readonly Line[];
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** Parents stand left of their children. Entities with no relation to another are packed on the right. */
export function layOutDiagram(model: ModelDescription): Diagram {
  const keys = foreignKeysOf(model);
  const cards = new Map(model.entities.map((entity) => [entity.name, cardOf(entity, keys)]));
  const graph = new Graph({ multigraph: true });
  graph.setGraph({ rankdir: "LR", nodesep: GAP, ranksep: 84, marginx: GAP * 1.5, marginy: GAP });
  for (const { parent, child, id } of keys.filter((key) => key.parent !== key.child)) {
    for (const name of [parent, child])
      graph.setNode(name, { width: cards.get(name)?.width, height: cards.get(name)?.height });
    graph.setEdge(parent, child, {}, id);
  }
  if (graph.nodeCount() > 0) layout(graph);

  const all = [...cards.values()];
  const related = all.filter(({ entity }) => graph.hasNode(entity.name));
  for (const card of related) {
    const { x, y } = graph.node(card.entity.name);
    Object.assign(card, { x: x - card.width / 2, y: y - card.height / 2 });
  }
  const drawn = related.length > 0 ? graph.graph() : { width: GAP, height: 0 };
  pack(
    all.filter((card) => !related.includes(card)),
    drawn.width,
    drawn.height,
  );

  const lines = keys.flatMap((key) => {
    const [parent, child] = [cards.get(key.parent), cards.get(key.child)];
    const bends: Point[] = graph.edge(key.parent, key.child, key.id)?.points.slice(1, -1) ?? [];
    return parent && child ? [{ ...key, path: pathOf(key, parent, child, bends, related) }] : [];
  });
  // A line that goes round the outermost cards lies outside the size that dagre gives.
  const bendHeights = graph.edges().flatMap((edge) => graph.edge(edge).points.map(({ y }: Point) => y));
  const top = Math.min(GAP, ...bendHeights) - GAP;
  const bottom = Math.max(0, ...bendHeights, ...all.map((card) => card.y + card.height)) + GAP;
  const width = Math.max(drawn.width, ...all.map((card) => card.x + card.width + GAP * 1.5));
  return { cards: all, lines, top, width, height: bottom - top };
}

function cardOf(entity: EntityDescription, keys: readonly ForeignKey[]): Card {
  const joined = keys.flatMap((key) => [
    key.parent === entity.name && key.parentColumn,
    key.child === entity.name && key.childColumn,
  ]);
  const needed = entity.columns.filter(({ name, isKey, isComputed }) => isKey || isComputed || joined.includes(name));
  const room = entity.columns.length <= MOST_ROWS + 1 ? MOST_ROWS + 1 : MOST_ROWS;
  const others = entity.columns
    .filter((column) => !needed.includes(column))
    .slice(0, Math.max(0, room - needed.length));
  const columns = entity.columns.filter((column) => needed.includes(column) || others.includes(column));
  const indirect = entity.relations.filter((relation) => !joinsColumns(relation));
  const characters = Math.max(
    entity.name.length * 1.2 + (entity.isView ? 6 : 2),
    ...columns.map(({ name, type }) => name.length + type.length + 2),
    ...indirect.map((relation) => relation.name.length + relationType(relation).length + 4),
  );
  const rows = columns.length + indirect.length + (columns.length < entity.columns.length ? 1 : 0);
  return {
    entity,
    columns,
    indirect,
    width: Math.max(150, characters * CHARACTER_WIDTH + 24),
    height: HEAD_HEIGHT + rows * ROW_HEIGHT + 10,
    x: 0,
    y: 0,
  };
}

/** Stacks cards in columns: as tall as the drawing beside them, or enough to make a wide block. */
function pack(cards: readonly Card[], left: number, leastHeight: number): void {
  const area = cards.reduce((sum, { width, height }) => sum + (width + GAP) * (height + GAP), 0);
  const height = Math.max(leastHeight, Math.sqrt(area * 0.7));
  let [x, y, right] = [left, GAP, left];
  for (const card of cards) {
    if (y + card.height > height) [x, y] = [right, GAP];
    Object.assign(card, { x, y });
    y += card.height + GAP;
    right = Math.max(right, x + card.width + GAP);
  }
}

/** How far below a card's top the middle of a row is. */
export function rowMiddle(at: number): number {
  return HEAD_HEIGHT + 5 + (at + 0.5) * ROW_HEIGHT;
}

function middleOf({ x, width }: Card): number {
  return x + width / 2;
}

function pathOf(key: ForeignKey, parent: Card, child: Card, bends: readonly Point[], ranked: readonly Card[]): string {
  const heightOf = (card: Card, column: string | undefined): number => {
    const at = card.columns.findIndex(({ name }) => name === column);
    return card.y + (at < 0 ? HEAD_HEIGHT / 2 : rowMiddle(at));
  };
  const [fromY, toY] = [heightOf(parent, key.parentColumn), heightOf(child, key.childColumn)];
  if (parent === child) return `M${parent.x},${fromY} h-12 c-24,0 -24,${toY - fromY} 0,${toY - fromY} h12`;
  const way = parent.x < child.x ? 1 : -1;
  const start = { x: parent.x + (way > 0 ? parent.width : 0), y: fromY };
  const end = { x: child.x + (way > 0 ? 0 : child.width), y: toY };
  // Bends alternate between the gaps and the ranks of cards. Only those in a rank steer round anything.
  const passes = bends.filter((_, at) => at % 2 === 1);
  // A line runs level until it is clear of the widest card in a rank, so that it passes behind none.
  const reach = (x: number): number =>
    way * Math.max(0, ...ranked.filter((it) => Math.abs(middleOf(it) - x) < 1).map((it) => it.width / 2));
  const clear = { x: middleOf(parent) + reach(middleOf(parent)) + way * 12, y: start.y };
  const points = [
    clear,
    ...passes.flatMap(({ x, y }) => [
      { x: x - reach(x), y },
      { x: x + reach(x), y },
    ]),
    { x: middleOf(child) - reach(middleOf(child)) - way * 12, y: end.y },
  ];
  const curves = points.slice(1).map(({ x, y }, at) => {
    const before = points[at] ?? start;
    const middle = (before.x + x) / 2;
    return `C${middle},${before.y} ${middle},${y} ${x},${y}`;
  });
  return `M${start.x},${start.y} H${clear.x} ${curves.join(" ")} H${end.x}`;
}
