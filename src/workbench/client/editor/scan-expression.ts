interface Piece {
  readonly role: "path" | "operator" | "value" | "join";
  readonly from: number;
  readonly to: number;
}

// The text is still JSON-escaped, so a quoted value opens with \" and an escape inside it with \\.
const TERM =
  /([\s!(]*)([\p{L}\p{N}\p{M}_.\s]*)(?:(%|[=!<>]=|[=<>])(\s*\\"(?:\\\\(?:\\.|.)|(?!\\").)*(?:\\")?|(?:(?!&&|\|\||\)).)*))?([\s)]*(?:&&|\|\|)?)/duy;
const ROLES = ["join", "path", "operator", "value", "join"] as const;

/** Splits as much of an expression as has the grammar's shape, for colour and completion. The gateway judges it. */
export function scanExpression(text: string): Piece[] {
  const pieces: Piece[] = [];
  TERM.lastIndex = 0;
  for (let match = TERM.exec(text); match; match = TERM.exec(text)) {
    for (const [at, role] of ROLES.entries()) {
      const range = match.indices?.[at + 1];
      if (range) pieces.push({ role, from: range[0], to: range[1] });
    }
    if (!/(&&|\|\|)$/.test(match[5] ?? "")) break;
  }
  return pieces;
}
