// A browser that blocks site data throws at any use of `localStorage`, and a full one at any write.

function hasLocalStorage(): boolean {
  try {
    return Boolean(localStorage);
  } catch {
    return false;
  }
}

function memoryStorage(): Pick<Storage, "getItem" | "setItem" | "removeItem" | "clear" | "length"> {
  const items = new Map<string, string>();
  return {
    getItem: (key) => items.get(key) ?? null,
    setItem: (key, value) => void items.set(key, value),
    removeItem: (key) => void items.delete(key),
    clear: () => items.clear(),
    get length() {
      return items.size;
    },
  };
}

/** Keeps things until the page closes. Undefined where the browser's own storage can be used. */
export const standInStorage = hasLocalStorage() ? undefined : memoryStorage();

export function recall(key: string): string | null {
  return (standInStorage ?? localStorage).getItem(key);
}

export function remember(key: string, value: string): void {
  try {
    (standInStorage ?? localStorage).setItem(key, value);
  } catch {
    // It is only not remembered.
  }
}
