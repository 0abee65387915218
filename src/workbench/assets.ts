import { createHash } from "node:crypto";
import { readdir, readFile } from "node:fs/promises";
import { extname } from "node:path";
import { AmboError } from "../common/errors.js";
import type { Reply } from "../http/exchange.js";

// The same folder whether this module runs from src/ or from dist/.
const FOLDER = new URL("../../dist/workbench/assets/", import.meta.url);

const CONTENT_TYPES: Record<string, string> = {
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

/** The names of the built files. Only these are served, so no request can name a path. */
export async function assetNames(): Promise<string[]> {
  try {
    return await readdir(FOLDER);
  } catch (cause) {
    throw new AmboError("UNAVAILABLE", "The workbench's files are missing. Build them with npm run build.", { cause });
  }
}

export async function assetReply(name: string, cachedTag: string | undefined): Promise<Reply | undefined> {
  if (!(await assetNames()).includes(name)) return undefined;
  const type = CONTENT_TYPES[extname(name)] ?? "text/plain; charset=utf-8";
  return taggedReplies(type, await readFile(new URL(name, FOLDER)))(cachedTag);
}

/** Answers with the body, or with 304 to a browser that has it. */
export function taggedReplies(type: string, body: Reply["body"]): (cachedTag: string | undefined) => Reply {
  // Weak, since the body may go out compressed.
  const etag = `W/"${createHash("sha256").update(body).digest("base64url")}"`;
  return (cachedTag) => {
    // Each reply has its own, since sending adds to them.
    const headers = { "content-type": type, "cache-control": "no-cache", "x-content-type-options": "nosniff", etag };
    return cachedTag === etag ? { status: 304, headers, body: "" } : { status: 200, headers, body };
  };
}
