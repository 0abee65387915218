import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { type Extension, Prec } from "@codemirror/state";
import { Decoration, EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";
import { scanExpression } from "./scan-expression.js";
import { isExpression, scanOption } from "./scan-option.js";

const colours = HighlightStyle.define([
  { tag: [tags.propertyName, tags.attributeName], class: "token-name" },
  { tag: [tags.keyword, tags.variableName], class: "token-keyword" },
  { tag: tags.comment, class: "token-comment" },
  { tag: tags.string, class: "token-string" },
  { tag: [tags.number, tags.bool, tags.null, tags.special(tags.name)], class: "token-number" },
]);

// JSON sees the expression as one string, but it is a language of its own.
const expressionMarks = EditorView.decorations.compute(["doc"], (state) => {
  const word = scanOption(state.doc.toString()).find(isExpression);
  if (!word) return Decoration.none;
  const pieces = scanExpression(word.text).filter(({ from, to }) => to > from);
  return Decoration.set(
    pieces.map(({ role, from, to }) =>
      Decoration.mark({ class: `expression-${role}` }).range(word.from + from, word.from + to),
    ),
  );
});

export const expressionColours: Extension = Prec.highest(expressionMarks);

const theme = EditorView.theme({
  "&": { height: "100%" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { font: "var(--code)" },
  ".cm-content": { padding: "12px 0", caretColor: "var(--text)" },
  ".cm-gutters": { background: "none", border: "none", color: "var(--faint)" },
  ".cm-lineNumbers .cm-gutterElement": { minWidth: "34px", paddingRight: "8px" },
  "&.cm-focused .cm-matchingBracket": { background: "var(--selected)" },
  ".cm-tooltip": {
    background: "var(--surface)",
    border: "1px solid var(--line)",
    borderRadius: "8px",
    boxShadow: "var(--raised)",
  },
  ".cm-tooltip.cm-tooltip-autocomplete > ul": { font: "var(--code)", padding: "4px", maxHeight: "16em" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li": { display: "flex", padding: "3px 8px", borderRadius: "5px" },
  ".cm-tooltip.cm-tooltip-autocomplete > ul > li[aria-selected]": {
    background: "var(--selected)",
    color: "var(--text)",
  },
  ".cm-completionMatchedText": { textDecoration: "none", color: "var(--accent)", fontWeight: "700" },
  ".cm-completionDetail": { marginLeft: "auto", paddingLeft: "24px", fontStyle: "normal", color: "var(--muted)" },
  ".cm-tooltip.cm-completionInfo": { padding: "6px 10px", font: "12.5px / 1.45 var(--sans)" },
  ".cm-placeholder": { color: "var(--faint)" },
  ".cm-diagnostic-error": { border: "none", padding: "6px 10px", maxWidth: "60ch" },
  ".cm-lintRange-error": {
    background: "var(--error-wash)",
    textDecoration: "underline wavy var(--error)",
    textDecorationSkipInk: "none",
    textUnderlineOffset: "3px",
  },
});

export const appearance: Extension = [syntaxHighlighting(colours), theme];
