import type { ApiRequest } from "./requests.js";

// A terminal acts on these when they are pasted, even between quotes.
const CONTROL_CHARACTER = /[^\n -~\u0080-\uffff]/g;

/** One word for bash or zsh, whatever the text holds. */
function shellWord(text: string): string {
  if (text.search(CONTROL_CHARACTER) < 0) return `'${text.replaceAll("'", "'\\''")}'`;
  const hex = (character: string): string => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`;
  return `$'${text.replace(/[\\'!]/g, hex).replace(CONTROL_CHARACTER, hex)}'`;
}

export function asCurl({ url, headers, body }: ApiRequest): string {
  const headerOptions = Object.entries(headers).map(([name, value]) => `-H ${shellWord(`${name}: ${value}`)}`);
  // Unlike --data, --data-raw never reads a leading @ as a file's name.
  return [`curl ${shellWord(url)}`, ...headerOptions, `--data-raw ${shellWord(body)}`].join(" \\\n  ");
}
