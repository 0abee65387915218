import { randomBytes } from "node:crypto";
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

/** The empty page that the client fills. Its nonce also admits the style sheets that the editors write. */
export function pageReply(): Reply {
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
    status: 200,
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
<title>Ambo workbench</title>
<script nonce="${nonce}">${LOADER}</script>
</head>
<body><noscript>The workbench needs JavaScript. The APIs are at graphql and api/:resource.</noscript></body>
</html>
`,
  };
}
