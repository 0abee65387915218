import { type PointerEvent, type ReactElement, useCallback, useLayoutEffect, useMemo, useRef, useState } from "react";
import type { ModelDescription } from "../../contract.js";
import { relationDetail } from "../model.js";
import { EntityCard } from "./entity-card.js";
import { layOutDiagram } from "./layout.js";
import { MOST_DRAWN, neighbourhood } from "./neighbourhood.js";

interface Props {
  readonly model: ModelDescription;
  /** The name of the entity to open on. */
  readonly opening: string | undefined;
  onQuery(resource: string): void;
}

const ZOOM = { least: 0.1, legible: 0.4, fitted: 1.25, most: 2, step: 1.25 };

export default function DiagramTab({ model, opening, onQuery }: Props): ReactElement {
  const [chosen, setCentre] = useState<string>();
  const centre = model.entities.find(({ name }) => name === chosen)?.name ?? opening ?? "";
  const { cards, lines, top, width, height } = useMemo(
    () => layOutDiagram(neighbourhood(model, centre)),
    [model, centre],
  );
  const canvas = useRef<HTMLDivElement>(null);
  const [zoom, setZoom] = useState(1);
  const [pointed, setPointed] = useState<string>();

  const fit = useCallback(
    (least: number) => {
      const { offsetWidth = width, offsetHeight = height } = canvas.current ?? {};
      setZoom(Math.max(least, Math.min(ZOOM.fitted, (offsetWidth - 2) / width, (offsetHeight - 2) / height)));
    },
    [width, height],
  );
  useLayoutEffect(() => {
    fit(ZOOM.legible);
    const card = canvas.current?.querySelector(`[data-entity="${CSS.escape(centre)}"]`);
    // A frame later, the drawing has its fitted size.
    const frame = requestAnimationFrame(() => card?.scrollIntoView({ block: "center", inline: "center" }));
    const refit = (): void => fit(ZOOM.legible);
    addEventListener("resize", refit);
    return () => {
      cancelAnimationFrame(frame);
      removeEventListener("resize", refit);
    };
  }, [fit, centre]);

  const pan = ({ buttons, pointerType, movementX, movementY, currentTarget, target }: PointerEvent): void => {
    const isOnCard = target instanceof Element && target.closest(".card");
    if (buttons === 1 && pointerType === "mouse" && !isOnCard) currentTarget.scrollBy(-movementX, -movementY);
  };
  const relations = model.entities.find(({ name }) => name === pointed)?.relations ?? [];
  // A many-to-many relation is traced along both keys of its link table.
  const lit = lines.filter(
    ({ parent, child }) =>
      parent === pointed ||
      child === pointed ||
      relations.some(({ via, target }) => via === child && target === parent),
  );
  const neighbours = new Set([
    pointed,
    ...relations.map(({ target }) => target),
    ...lit.flatMap(({ parent, child }) => [parent, child]),
  ]);

  return (
    <div className="diagram">
      <div className="diagram-bar">
        <p>
          Point at an entity to trace its relations, or choose it to query it. ⇄ is many-to-many, a dashed line is a
          declared reference, and a slanted column is computed.
        </p>
        {model.entities.length > MOST_DRAWN && (
          <label>
            {cards.length} of {model.entities.length}, around{" "}
            <select className="button" value={centre} onChange={(event) => setCentre(event.target.value)}>
              {model.entities.map(({ name }) => (
                <option key={name}>{name}</option>
              ))}
            </select>
          </label>
        )}
        <button
          type="button"
          className="button"
          aria-label="Zoom out"
          onClick={() => setZoom(Math.max(ZOOM.least, zoom / ZOOM.step))}
        >
          −
        </button>
        <button
          type="button"
          className="button"
          aria-label="Zoom in"
          onClick={() => setZoom(Math.min(ZOOM.most, zoom * ZOOM.step))}
        >
          +
        </button>
        <button type="button" className="button" onClick={() => fit(ZOOM.least)}>
          Fit
        </button>
      </div>
      <div className="canvas" ref={canvas} onPointerMove={pan}>
        <svg
          viewBox={`0 ${top} ${width} ${height}`}
          width={width * zoom}
          height={height * zoom}
          aria-label="Entities and their relations"
        >
          <defs>
            <Marker id="many" shape="M0,6 L11,1 M0,6 L11,11" x={11} />
            <Marker id="one" shape="M6,1 V11" x={13} />
          </defs>
          {lines.map((line) => (
            <path
              key={line.id}
              className={lit.includes(line) ? "line lit" : "line"}
              d={line.path}
              strokeDasharray={line.isDeclared ? "5 4" : undefined}
              markerStart="url(#one)"
              markerEnd={line.isOneToOne ? "url(#one)" : "url(#many)"}
            >
              <title>{line.relations.join(" ↔ ")}</title>
            </path>
          ))}
          {cards.map((card) => (
            <EntityCard
              key={card.entity.name}
              card={card}
              isDimmed={lit.length > 0 && !neighbours.has(card.entity.name)}
              onPoint={setPointed}
              onQuery={onQuery}
            />
          ))}
        </svg>
      </div>
      {relations.length > 0 && (
        <ul className="traced" aria-label={`Relations of ${pointed}`}>
          {relations.map((relation) => (
            <li key={relation.name}>
              {pointed}.{relation.name} <span>{relationDetail(relation)}</span>
            </li>
          ))}
        </ul>
      )}
    </div>
  );
}

function Marker({ id, shape, x }: { readonly id: string; readonly shape: string; readonly x: number }): ReactElement {
  return (
    <marker
      id={id}
      markerWidth={12}
      markerHeight={12}
      refX={x}
      refY={6}
      markerUnits="userSpaceOnUse"
      orient="auto-start-reverse"
    >
      <path d={shape} />
    </marker>
  );
}
