import type { ReactElement } from "react";
import { relationType } from "../model.js";
import { type Card, HEAD_HEIGHT, rowMiddle } from "./layout.js";

interface Props {
  readonly card: Card;
  readonly isDimmed: boolean;
  onPoint(name: string | undefined): void;
  onQuery(resource: string): void;
}

const PADDING = 12;

export function EntityCard({ card, isDimmed, onPoint, onQuery }: Props): ReactElement {
  const { entity, columns, indirect, x, y, width, height } = card;
  const unlisted = entity.columns.length - columns.length;
  const indirectAt = columns.length + (unlisted > 0 ? 1 : 0);
  return (
    // biome-ignore lint/a11y/useSemanticElements: SVG has no button element.
    <g
      className={isDimmed ? "card dimmed" : "card"}
      transform={`translate(${x} ${y})`}
      data-entity={entity.name}
      role="button"
      tabIndex={0}
      aria-label={`Query ${entity.name}`}
      onClick={() => onQuery(entity.resource)}
      onKeyDown={(event) => {
        if (event.key !== "Enter" && event.key !== " ") return;
        event.preventDefault();
        onQuery(entity.resource);
      }}
      onPointerEnter={() => onPoint(entity.name)}
      onPointerLeave={() => onPoint(undefined)}
      onFocus={() => onPoint(entity.name)}
      onBlur={() => onPoint(undefined)}
    >
      <title>{entity.description ?? entity.name}</title>
      <rect width={width} height={height} rx={9} />
      <path className="head" d={`M1,${HEAD_HEIGHT} V9 q0,-8 8,-8 H${width - 9} q8,0 8,8 V${HEAD_HEIGHT} Z`} />
      <text className="name" x={PADDING} y={HEAD_HEIGHT / 2}>
        {entity.name}
      </text>
      {entity.isView && (
        <text className="type" x={width - PADDING} y={HEAD_HEIGHT / 2}>
          view
        </text>
      )}
      {columns.map(({ name, type, isKey, isComputed }, at) => (
        <g key={name}>
          <text className={isKey ? "key" : isComputed ? "computed" : undefined} x={PADDING} y={rowMiddle(at)}>
            {name}
          </text>
          <text className="type" x={width - PADDING} y={rowMiddle(at)}>
            {type}
          </text>
        </g>
      ))}
      {unlisted > 0 && (
        <text className="unlisted" x={PADDING} y={rowMiddle(columns.length)}>
          and {unlisted} more
        </text>
      )}
      {indirect.map((relation, at) => (
        <g key={relation.name} className="indirect">
          <text x={PADDING} y={rowMiddle(indirectAt + at)}>
            {relation.via ? "⇄" : "ƒ"} {relation.name}
          </text>
          <text className="type" x={width - PADDING} y={rowMiddle(indirectAt + at)}>
            {relationType(relation)}
          </text>
        </g>
      ))}
    </g>
  );
}
