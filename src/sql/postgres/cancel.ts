import type { EventEmitter } from "node:events";
import type { Socket } from "node:net";
import pg from "pg";

const PATIENCE_MS = 2_000;

interface Backend {
  readonly processID: number;
  readonly secretKey: number;
  readonly sslNegotiation: string;
}

interface SideConnection extends EventEmitter {
  readonly stream: Socket;
  connect(portOrPath: number | string, host?: string): void;
  requestSsl(): void;
  cancel(processId: number, secretKey: number): void;
}

/**
 * Asks the server to stop whatever `client` is running. The request takes a socket of its own but no
 * connection slot, and gets no reply. The driver's own `cancel` would skip TLS, which proxies route by.
 */
export function requestCancel(client: pg.Client): void {
  const { host, port, ssl, processID, secretKey, sslNegotiation } = client as pg.Client & Backend;
  const side = new pg.Connection({ ssl, sslNegotiation } as pg.ConnectionConfig) as unknown as SideConnection;
  const socket = side.stream;
  const cancel = (): void => side.cancel(processID, secretKey);
  side.on("error", () => socket.destroy());
  side.on("sslconnect", cancel);
  side.on("connect", () => {
    if (!ssl) cancel();
    else if (sslNegotiation !== "direct") side.requestSsl();
  });
  socket.setTimeout(PATIENCE_MS, () => socket.destroy());
  if (host.startsWith("/")) side.connect(`${host}/.s.PGSQL.${port}`);
  else side.connect(port, host);
}
