import type { IncomingMessage } from "node:http";
import { AmboError, quoted } from "../common/errors.js";
import { type Limits, limitExceeded } from "../plan/limits.js";
import { arrivedOnLoopback, isLoopback } from "./loopback.js";
import { type HttpSettings, hasPolicy } from "./settings.js";
import { targetOf } from "./target.js";

/** Whoever reaches such a gateway may change every row. */
export function mustStayOnLoopback(settings: HttpSettings): boolean {
  return settings.writable && !hasPolicy(settings) && !settings.allowUnprotectedWrites;
}

export function unprotectedWrites(address: string): string {
  return (
    `The gateway is writable and has no policy, so anyone who reaches ${address} could change every row. ` +
    "Give it a policy, or set allowUnprotectedWrites: true in its config."
  );
}

export function headersTooLarge(limits: Limits): AmboError {
  return limitExceeded("headerBytes", limits, "The URL and headers are too long", "Send the request by POST.");
}

/** The checks that need nothing but a request's head. */
export function createGuard(settings: HttpSettings): (request: IncomingMessage) => void {
  const { limits } = settings;
  const staysOnLoopback = mustStayOnLoopback(settings);
  const allowedHosts = new Set(settings.allowedHosts.map(nameOf));
  let lastAllowed: string | undefined;

  // A page can point its own name at 127.0.0.1, and so become this server's origin. Its Host header gives it away.
  const checkHost = (host: string): void => {
    const name = nameOf(host);
    if (!isLoopback(name) && !name.endsWith(".localhost") && !allowedHosts.has(name) && !allowedHosts.has("*")) {
      throw new AmboError("FORBIDDEN", `The host ${quoted(name)} is not this server's. Add it to allowedHosts.`);
    }
    lastAllowed = host;
  };

  return (request) => {
    if (headBytes(request) > limits.headerBytes) throw headersTooLarge(limits);
    const onLoopback = arrivedOnLoopback(request);
    // A mounted handler learns its address only from each request. A Unix socket has none, and is local.
    const address = staysOnLoopback && !onLoopback ? request.socket.localAddress : undefined;
    if (address && !isLoopback(address)) throw new AmboError("FORBIDDEN", unprotectedWrites("this address"));
    const { host } = targetOf(request);
    if ((onLoopback || address) && host && host !== lastAllowed) checkHost(host);
  };
}

function nameOf(host: string): string {
  return host.toLowerCase().replace(/\.?(:\d*)?$/, "");
}

/** As Node counts it: the URL, and each header's name and value. */
function headBytes({ url = "", rawHeaders }: IncomingMessage): number {
  let bytes = url.length;
  for (const part of rawHeaders) bytes += part.length;
  return bytes;
}

/** Whether a request may have the workbench and Explain. */
export function workbenchGuard({ auth, workbench }: HttpSettings): (request: IncomingMessage) => boolean {
  const isDevelopment = !auth && process.env.NODE_ENV !== "production";
  return (request) => workbench ?? (isDevelopment && arrivedOnLoopback(request));
}
