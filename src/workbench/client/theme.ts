import { useEffect, useLayoutEffect, useState } from "react";
import { recall, remember } from "./storage.js";

export type Theme = "light" | "dark";

const STORAGE_KEY = "ambo:v1:theme";
const prefersDark = matchMedia("(prefers-color-scheme: dark)");

function systemTheme(): Theme {
  return prefersDark.matches ? "dark" : "light";
}

/** The system's theme, until the user switches away from it. Switching back follows the system again. */
export function useTheme(): [Theme, () => void] {
  const [system, setSystem] = useState(systemTheme);
  const [chosen, setChosen] = useState(() => recall(STORAGE_KEY));
  const theme = chosen === "light" || chosen === "dark" ? chosen : system;

  useEffect(() => {
    const follow = (): void => setSystem(systemTheme());
    prefersDark.addEventListener("change", follow);
    return () => prefersDark.removeEventListener("change", follow);
  }, []);
  useLayoutEffect(() => {
    document.documentElement.style.colorScheme = theme;
  }, [theme]);

  const toggle = (): void => {
    const other = theme === "dark" ? "light" : "dark";
    const choice = other === system ? "system" : other;
    remember(STORAGE_KEY, choice);
    setChosen(choice);
  };
  return [theme, toggle];
}
