import type { IncomingMessage } from "node:http";

const ABSOLUTE_URL = /^https?:\/\/([^/?#]*)\/?/i;

/** What a request asks for, and of which host. A proxy may put both in the request line, which then outranks `Host`. */
export function targetOf({ url = "/", headers }: IncomingMessage): { url: string; host: string | undefined } {
  const absolute = url[0] === "/" ? null : ABSOLUTE_URL.exec(url);
  if (!absolute) return { url, host: headers.host };
  return { url: `/${url.slice(absolute[0].length)}`, host: absolute[1] || headers.host };
}
