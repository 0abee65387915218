import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { type ExecutionArgs, type GraphQLFormattedError, parse } from "graphql";
import { CloseCode, handleProtocols, makeServer, type SubscribePayload } from "graphql-ws";
import { type WebSocket, WebSocketServer } from "ws";
import type { AmboError } from "../../common/errors.js";
import type { Exchange, Reply } from "../../http/exchange.js";
import type { SocketRoute } from "../../http/upgrade.js";
import type { Feed } from "../../live/feed.js";
import type { Live } from "../../live/live.js";
import { isRefusalOfCaller, Session } from "../../live/session.js";
import { type Channel, SocketOperation } from "./socket-operation.js";

/** `message` is the text that held the payload. */
type Operate = (exchange: Exchange, payload: SubscribePayload, message: string) => Promise<Feed | Reply>;

/** A message is parsed whole before anything can be counted in it. Larger inputs belong in a POST. */
const LARGEST_MESSAGE = 1024 * 1024;
const OPERATIONS_AT_ONCE = 4;
const GOING_AWAY = 1001;
const LINGER_MS = 1_000;
/** graphql-ws is handed this for every operation: it speaks the protocol, and Ambo does the rest. */
const PLACEHOLDER = parse("subscription { placeholder }");

/** `graphql-transport-ws` at /graphql. */
export function graphqlSockets(live: Live, operate: Operate): SocketRoute {
  const { limits } = live.pipeline.settings;
  const sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    maxPayload: Math.min(limits.bodyBytes, LARGEST_MESSAGE),
    handleProtocols,
  });
  const protocol = makeServer<Record<string, unknown>, Connection>({
    onConnect: ({ extra, connectionParams }) => extra.authenticate(connectionParams ?? {}),
    onSubscribe: ({ extra }, id, payload) =>
      ({ document: PLACEHOLDER, contextValue: extra.operation(id, payload, operate) }) as ExecutionArgs,
    subscribe: ({ contextValue }) => contextValue as SocketOperation,
    onError: (_context, _id, _payload, [error]) => error?.originalError?.cause as GraphQLFormattedError[] | undefined,
  });
  return {
    serves: (path) => /\/graphql\/?$/.test(path),
    accept: (request, socket, head) =>
      sockets.handleUpgrade(request, socket, head, (client) =>
        new Connection(live, request, socket, client).speak(protocol),
      ),
  };
}

class Connection implements Channel {
  readonly live: Live;
  readonly request: IncomingMessage;
  readonly session: Session;
  operations = 0;
  private readonly socket: Duplex;
  private readonly client: WebSocket;
  private readonly waiting: (() => void)[] = [];
  private running = 0;
  private isAlive = true;
  /** The message that graphql-ws is reading. */
  private message = "";

  constructor(live: Live, request: IncomingMessage, socket: Duplex, client: WebSocket) {
    this.live = live;
    this.request = request;
    this.socket = socket;
    this.client = client;
    this.session = new Session(live, request, undefined, {
      beat: () => this.beat(),
      hangUp: (reason) => this.hangUp(reason),
    });
  }

  get isBlocked(): boolean {
    return this.socket.writableNeedDrain;
  }

  speak(protocol: ReturnType<typeof makeServer<Record<string, unknown>, Connection>>): void {
    const { client, socket, session, live } = this;
    const { responses } = live.pipeline.drain;
    const closed = protocol.opened(
      {
        protocol: client.protocol,
        send: (message) => this.send(message),
        close: (code, reason) => this.close(code ?? CloseCode.BadRequest, reason ?? ""),
        onMessage: (read) =>
          client.on("message", (data) => {
            this.message = String(data);
            read(this.message).catch((err) => {
              live.engine().log.error({ err }, "a WebSocket failed");
              this.close(CloseCode.InternalServerError, "Something went wrong.");
            });
            this.message = "";
          }),
      },
      this,
    );
    responses.begin();
    client.on("close", (code, reason) => {
      session.close();
      responses.end();
      void closed(code, String(reason));
    });
    // ws has already closed the connection with the code that names the client's fault.
    client.on("error", () => this.close(CloseCode.BadRequest, ""));
    client.on("pong", () => {
      this.isAlive = true;
    });
    socket.on("drain", () => {
      this.isAlive = true;
      session.resume();
      this.regulate();
    });
  }

  /** A browser cannot set a WebSocket's headers, so the token may be one of the connection's parameters. */
  async authenticate(parameters: Record<string, unknown>): Promise<boolean> {
    const [, token] = Object.entries(parameters).find(([name]) => name.toLowerCase() === "authorization") ?? [];
    if (token && typeof token === "string") this.request.headers.authorization = token;
    return this.session.verify().then(
      () => true,
      () => false,
    );
  }

  operation(id: string, payload: SubscribePayload, operate: Operate): SocketOperation {
    const { message } = this;
    return new SocketOperation(this, id, (exchange) => operate(exchange, payload, message));
  }

  send(message: string): void {
    this.client.send(message);
    if (this.isBlocked) this.regulate();
  }

  /** One connection cannot fill the queue that all requests share. */
  async inTurn(run: () => Promise<void>): Promise<void> {
    if (this.running < OPERATIONS_AT_ONCE) this.running++;
    else {
      await new Promise<void>((resolve) => {
        this.waiting.push(resolve);
        this.regulate();
      });
    }
    try {
      await run();
    } finally {
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
      this.regulate();
    }
  }

  /** Reads no more from a client while its answers or its operations are waiting. */
  private regulate(): void {
    const mustWait = this.isBlocked || this.waiting.length > 0;
    if (mustWait) this.client.pause();
    else if (this.client.isPaused) this.client.resume();
  }

  private beat(): void {
    if (!this.isAlive) this.client.terminate();
    // Its answer would lie unread.
    this.isAlive = this.waiting.length > 0;
    this.client.ping();
  }

  /** After either code, graphql-ws's client connects again, with parameters that it makes anew. */
  private hangUp(reason: AmboError): void {
    this.close(isRefusalOfCaller(reason) ? CloseCode.Forbidden : GOING_AWAY, reason.message);
  }

  private close(code: number, reason: string): void {
    this.session.close();
    // A close frame holds 123 bytes of text.
    this.client.close(code, reason.replace(/[^ -~]/g, "?").slice(0, 123));
    setTimeout(() => this.client.terminate(), LINGER_MS).unref();
  }
}
