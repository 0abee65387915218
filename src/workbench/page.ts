import { randomBytes } from "node:crypto";
import type { IncomingMessage } from "node:http";
import { AmboError } from "../common/errors.js";
import type { Reply } from "../http/exchange.js";

// A page mounted at /data would resolve relative URLs against /, so it works out its own folder first.
const LOADER = `
const assets = location.origin + location.pathname.replace(/\\/?$/, "/") + "workbench/assets/";
const link = (rel, file) =>
  document.head.appendChild(Object.assign(document.createElement("link"), { rel, href: assets + file }));
link("icon", "icon.svg");
link("modulepreload", "main.js");
link("stylesheet", "workbench.css").onload = () => import(assets + "main.js");
`;

const OFF_STYLE = `
body { max-width: 34em; margin: 18vh auto; padding: 0 24px; font: 15px/1.6 Inter, system-ui, sans-serif;
  background: light-dark(#f4f5f8, #0e1016); color: light-dark(#1d2130, #e4e7ef) }
h1 { font-size: 22px; letter-spacing: -0.02em }
code { padding: 2px 5px; border-radius: 5px; font-size: 13px; background: light-dark(#e8e9fc, #272b4a) }
`;

// Words between backticks are code.
const OFF_ADVICE = [
  "The workbench is off, because this gateway has `auth`. To turn it on, set `workbench: true` in the config and restart.",
  "Whoever reaches the gateway can then see the names of its entities and columns, and the SQL of their own requests. The policy still guards the rows.",
  "The APIs are at `/graphql` and `/api/:resource`.",
];

/** The empty page that the client fills. Its nonce also admits the style sheets that the editors write. */
export function pageReply(): Reply {
  return htmlReply(
    200,
    (nonce) => `<title>Ambo workbench</title>\n<script nonce="${nonce}">${LOADER}</script>`,
    "<noscript>The workbench needs JavaScript. The APIs are at graphql and api/:resource.</noscript>",
  );
}

/** Says how to turn the workbench on: to a browser as a page, and to other clients as the usual error. */
export function offReply({ headers }: IncomingMessage): Reply {
  if (!headers.accept?.includes("text/html"))
    throw new AmboError("NOT_FOUND", OFF_ADVICE.join(" ").replaceAll("`", ""));
  const paragraphs = OFF_ADVICE.map((text) => `<p>${text.replace(/`(.*?)`/g, "<code>$1</code>")}</p>`);
  return htmlReply(
    404,
    (nonce) => `<title>Ambo</title>\n<style nonce="${nonce}">${OFF_STYLE}</style>`,
    `<h1>Ambo is running</h1>${paragraphs.join("")}`,
  );
}

function htmlReply(status: number, head: (nonce: string) => string, body: string): Reply {
  const nonce = randomBytes(16).toString("base64");
  const policy = [
    "default-src 'none'",
    `script-src 'self' 'nonce-${nonce}'`,
    `style-src 'self' 'nonce-${nonce}'`,
    "img-src 'self' data:",
    "connect-src 'self'",
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ];
  return {
    status,
    headers: {
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policy.join("; "),
      "cache-control": "no-store",
      "referrer-policy": "no-referrer",
      "x-content-type-options": "nosniff",
    },
    body: `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
${head(nonce)}
</head>
<body>${body}</body>
</html>
`,
  };
}
