import { createGateway } from "../gateway.js";
import { loadConfig, type SourceArguments } from "./load-config.js";

export interface ServeArguments extends SourceArguments {
  readonly host: string;
  readonly port: number;
  readonly workers: number;
}

export async function serveCommand(args: ServeArguments): Promise<void> {
  const gateway = await createGateway(await loadConfig(args));
  try {
    const { url } = await gateway.listen({ host: args.host, port: args.port });
    for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => void gateway.close());
    console.log(`Ambo is ready at ${url} (GraphQL at /graphql, GetOption at /api)`);
  } catch (error) {
    await gateway.close();
    throw error;
  }
}
