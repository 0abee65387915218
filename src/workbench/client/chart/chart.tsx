import { type CSSProperties, type ReactElement, useMemo, useState } from "react";
import type { JsonObject } from "../json.js";
import { measuresOf } from "./groups.js";
import { type Mark, type Plot, plotOf, type Stack } from "./plot.js";

interface Props {
  readonly groups: readonly JsonObject[];
  readonly timeZone: string;
}

/** Further series share one grey. */
const COLOURS = 8;
const LABEL_GAP = 0.11;
const MOST_IN_TIP = 12;
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 4 });
const rounded = new Intl.NumberFormat("en", {
  maximumFractionDigits: 2,
  maximumSignificantDigits: 3,
  roundingPriority: "morePrecision",
});

/** Groups as columns over time where their key has a date, and otherwise as bars. */
export function Chart({ groups, timeZone }: Props): ReactElement {
  const measures = measuresOf(groups);
  const [chosen, setChosen] = useState("");
  const measure = measures.includes(chosen) ? chosen : (measures.at(-1) ?? "");
  const plot = useMemo(() => plotOf(groups, measure, timeZone), [groups, measure, timeZone]);
  const others = plot.series.length - COLOURS;
  return (
    <figure className={plot.hasPoints ? "chart points" : "chart"}>
      <figcaption>
        {measures.length > 1 ? (
          <select
            className="button"
            aria-label="Figure to draw"
            value={measure}
            onChange={(event) => setChosen(event.target.value)}
          >
            {measures.map((path) => (
              <option key={path}>{path}</option>
            ))}
          </select>
        ) : (
          <code>{measure}</code>
        )}
        <ul className="legend" aria-label="Series">
          {plot.series.slice(0, COLOURS).map((series) => (
            <li key={series} style={colourOf(plot, series)}>
              <bdi>{series}</bdi>
            </li>
          ))}
          {others > 0 && (
            <li style={{ color: "var(--series-other)" }}>
              <bdi>{others} more</bdi>
            </li>
          )}
        </ul>
      </figcaption>
      {plot.isOverTime ? <Columns plot={plot} /> : <Bars plot={plot} />}
    </figure>
  );
}

function Bars({ plot }: { readonly plot: Plot }): ReactElement {
  return (
    <ol className="bars">
      {plot.stacks.map((stack, at) => (
        <li key={at}>
          <bdi title={stack.label}>{stack.label}</bdi>
          <div className="track">
            <Marks plot={plot} stack={stack} />
          </div>
          <span className="total">{totalOf(plot, stack)}</span>
        </li>
      ))}
    </ol>
  );
}

function Columns({ plot }: { readonly plot: Plot }): ReactElement {
  const dated = plot.stacks.filter(({ time }) => time !== undefined);
  const undated = plot.stacks.find(({ time }) => time === undefined);
  const times = dated.map(({ time = 0 }) => time);
  const [first = 0, last = 0] = [times[0], times.at(-1)];
  // A span with no rows has no group, and stays empty.
  const gaps = times.slice(1).map((time, at) => time - (times[at] ?? 0));
  const step = Math.max(1, Math.min(last - first, ...gaps));
  const whole = last - first + step;
  let labelled = Number.NEGATIVE_INFINITY;
  return (
    <>
      <div className="columns">
        {plot.ticks.map((tick) => (
          <span key={tick} className="tick" style={{ bottom: percent(shareOf(plot, tick)) }}>
            <span>{short.format(tick)}</span>
          </span>
        ))}
        <ol>
          {dated.map((stack, at) => {
            const left = ((stack.time ?? 0) - first) / whole;
            const isLabelled = left - labelled >= LABEL_GAP * Math.max(1, stack.label.length / 10);
            if (isLabelled) labelled = left;
            return (
              <li
                key={at}
                className={left > 0.6 ? "late" : undefined}
                style={{ left: percent(left), width: percent(step / whole) }}
              >
                <Marks plot={plot} stack={stack} />
                {isLabelled && (
                  <span className="date" aria-hidden>
                    {stack.label}
                  </span>
                )}
                <Tip plot={plot} stack={stack} />
              </li>
            );
          })}
        </ol>
      </div>
      {undated && <p className="undated">With no date: {figuresIn(undated)}</p>}
    </>
  );
}

interface StackProps {
  readonly plot: Plot;
  readonly stack: Stack;
}

function Marks({ plot, stack }: StackProps): ReactElement[] {
  return stack.marks.map((mark, at) => {
    const [start, end] = [shareOf(plot, mark.start), shareOf(plot, mark.end)];
    const reach = {
      "--from": percent(plot.hasPoints ? end : Math.min(start, end)),
      "--size": percent(Math.abs(end - start)),
    };
    const title = plot.isOverTime ? undefined : figureOf(mark);
    return <span key={at} className="mark" title={title} style={{ ...colourOf(plot, mark.series), ...reach }} />;
  });
}

function Tip({ plot, stack }: StackProps): ReactElement {
  const hidden = stack.marks.length - MOST_IN_TIP;
  return (
    <div className="tip">
      <b>{stack.label}</b>
      <ul className="legend">
        {stack.marks.slice(0, MOST_IN_TIP).map((mark, at) => (
          <li key={at} style={colourOf(plot, mark.series)}>
            <bdi>{figureOf(mark)}</bdi>
          </li>
        ))}
      </ul>
      {hidden > 0 && `and ${hidden} more`}
    </div>
  );
}

function figureOf({ series, text }: Mark): string {
  return series ? `${series}: ${text}` : text;
}

function figuresIn({ marks }: Stack): string {
  return marks.map(figureOf).join(", ") || "null";
}

function totalOf({ hasPoints }: Plot, { marks }: Stack): string {
  if (marks.length === 0) return "null";
  if (marks.length === 1) return rounded.format(marks[0]?.text as Intl.StringNumericLiteral);
  return hasPoints ? "" : rounded.format(marks.reduce((sum, { start, end }) => sum + end - start, 0));
}

function colourOf({ series }: Plot, name: string): CSSProperties {
  const at = Math.max(0, series.indexOf(name));
  return { color: `var(--series-${at < COLOURS ? at : "other"})` };
}

function shareOf({ ticks }: Plot, value: number): number {
  const [least = 0, most = 1] = [ticks[0], ticks.at(-1)];
  return (value - least) / (most - least);
}

function percent(share: number): string {
  return `${share * 100}%`;
}
