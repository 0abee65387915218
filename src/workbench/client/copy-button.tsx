import { type ReactElement, useEffect, useState } from "react";

interface Props {
  readonly label: string;
  /** Undefined while there is nothing to copy. */
  readonly text: string | undefined;
}

const CONFIRMATION_MS = 1500;

export function CopyButton({ label, text }: Props): ReactElement {
  const [isCopied, setCopied] = useState(false);
  useEffect(() => {
    if (!isCopied) return;
    const timer = setTimeout(() => setCopied(false), CONFIRMATION_MS);
    return () => clearTimeout(timer);
  }, [isCopied]);

  const copy = async (): Promise<void> => {
    try {
      await navigator.clipboard.writeText(text ?? "");
      setCopied(true);
    } catch {
      // Browsers keep the clipboard from a page on plain HTTP, unless it is on loopback.
      prompt("Copy this:", text?.replaceAll(" \\\n  -", " -"));
    }
  };
  return (
    <button type="button" className="button copy" aria-label={label} disabled={text === undefined} onClick={copy}>
      <span>{label}</span>
      <span role="status">{isCopied && "Copied"}</span>
    </button>
  );
}
