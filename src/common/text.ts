const UTF_8 = new TextDecoder("utf-8", { fatal: true });
const UTF_16LE = new TextDecoder("utf-16le", { fatal: true });
const UTF_16BE = new TextDecoder("utf-16be", { fatal: true });

/**
 * Decodes UTF-8, or UTF-16 that a byte-order mark or its zero bytes give away. Undefined for any other
 * encoding: a guess could change what a filter means.
 */
export function decodeText(bytes: Uint8Array): string | undefined {
  const [first, second] = bytes;
  const isLittleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBigEndian = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  try {
    return (isLittleEndian ? UTF_16LE : isBigEndian ? UTF_16BE : UTF_8).decode(bytes);
  } catch {
    return undefined;
  }
}

/** A regular expression's source that matches just this text, in JavaScript and in PostgreSQL. */
export function escapeRegExp(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, "\\$&");
}
