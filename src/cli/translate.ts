import type { SourceArguments } from "./load-config.js";

export interface TranslateArguments extends SourceArguments {
  readonly resource: string;
  readonly option: string;
  readonly json?: boolean | undefined;
}

export declare function translateCommand(args: TranslateArguments): Promise<void>;
