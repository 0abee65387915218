import { useEffect, useState } from "react";
import type { ModelDescription } from "../contract.js";
import { fetchModel, messageOf } from "./requests.js";
import { useVisibility } from "./use-visibility.js";

const CHECK_MS = 2_000;

/** The served model, which follows the gateway's reloads. It stays the same object for as long as it says the same. */
export function useModel(authorization: string): { model: ModelDescription | undefined; failure: string | undefined } {
  const [model, setModel] = useState<ModelDescription>();
  const [failure, setFailure] = useState<string>();
  const isVisible = useVisibility();

  useEffect(() => {
    let timer: number | undefined;
    let isWanted = true;
    const check = async (): Promise<void> => {
      try {
        const served = await fetchModel(authorization);
        if (isWanted) setModel((known) => (JSON.stringify(known) === JSON.stringify(served) ? known : served));
      } catch (error) {
        setFailure(messageOf(error));
      }
      if (isWanted && isVisible) timer = setTimeout(check, CHECK_MS);
    };
    void check();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [authorization, isVisible]);

  return { model, failure: model ? undefined : failure };
}
