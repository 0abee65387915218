import { useSyncExternalStore } from "react";

function subscribe(onChange: () => void): () => void {
  document.addEventListener("visibilitychange", onChange);
  return () => document.removeEventListener("visibilitychange", onChange);
}

/** False while the page is in a background tab. */
export function useVisibility(): boolean {
  return useSyncExternalStore(subscribe, () => !document.hidden);
}
