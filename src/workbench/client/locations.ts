// Every bundle lies in workbench/assets/, wherever the gateway is mounted.
const ROOT = new URL("../../", import.meta.url);

export function urlOf(path: string): string {
  return new URL(path, ROOT).href;
}

/** Admits a style sheet that a script writes. */
export const styleNonce: string = document.querySelector<HTMLScriptElement>("script[nonce]")?.nonce ?? "";
