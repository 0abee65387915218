import { rounded } from "../support/figures.js";
import type { MeasuredWay, Result } from "./measure.js";

const COLOURS = { GraphQL: "#d6409f", GetOption: "#0e8a9b" };
const [LABELS, PANEL, GAP, BAR] = [360, 180, 80, 13];
const PANELS = [
  { title: "Latency (ms)", value: (way: MeasuredWay) => way.ms },
  { title: "Bytes sent and received", value: (way: MeasuredWay) => way.requestBytes + way.responseBytes },
];

function text(x: number, y: number, content: string, attributes = ""): string {
  const escaped = content.replace(/[<>&]/g, (character) => `&#${character.charCodeAt(0)};`);
  return `<text x="${x}" y="${y}" ${attributes}>${escaped}</text>`;
}

/** An SVG of bars. Within a case each is drawn against the longest, since cases differ a hundredfold. */
export function chart(results: readonly Result[]): string {
  const left = (panel: number): number => LABELS + panel * (PANEL + GAP);
  const parts = [
    ...Object.entries(COLOURS).map(([protocol, colour], at) =>
      text(16 + at * 100, 24, `■ ${protocol}`, `fill="${colour}" font-weight="600"`),
    ),
    ...PANELS.map(({ title }, panel) => text(left(panel), 24, title, 'font-weight="600"')),
  ];
  let y = 42;
  for (const { name, ways } of results) {
    parts.push(text(16, y + (ways.length * (BAR + 2)) / 2 + 3, name.length > 44 ? `${name.slice(0, 43)}…` : name));
    for (const way of ways) {
      for (const [panel, { value }] of PANELS.entries()) {
        const width = Math.max(1, Math.round((PANEL * value(way)) / Math.max(...ways.map(value))));
        parts.push(
          `<rect x="${left(panel)}" y="${y}" width="${width}" height="${BAR}" rx="2" fill="${COLOURS[way.protocol]}"/>`,
          text(left(panel) + width + 5, y + BAR - 2, rounded(value(way)), 'font-size="11"'),
        );
      }
      if (way.how)
        parts.push(
          text(LABELS - 6, y + BAR - 2, way.how.replaceAll("`", ""), 'font-size="11" text-anchor="end" fill="#59636e"'),
        );
      y += BAR + 2;
    }
    y += 12;
  }
  const size = `width="${left(PANELS.length)}" height="${y}"`;
  return `<svg xmlns="http://www.w3.org/2000/svg" ${size} font-family="system-ui, sans-serif" font-size="13" fill="#1f2328" role="img">
<title>Latency and bytes of GraphQL and GetOption in each case</title>
<rect ${size} rx="6" fill="#fff"/>
${parts.join("\n")}
</svg>\n`;
}
