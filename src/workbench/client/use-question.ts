import { useCallback, useEffect, useMemo, useState } from "react";
import type { ModelDescription } from "../contract.js";
import { type Example, examplesFor, openingEntity } from "./examples/examples.js";
import type { ReadRows } from "./examples/sample.js";
import { memberOf } from "./json.js";
import { linkedQuestion, type Question } from "./link.js";
import { entityOf } from "./model.js";
import { getOptionRequest, send } from "./requests.js";

export interface QuestionState {
  readonly resource: string | undefined;
  /** Undefined until the resource's first example is ready. */
  readonly question: Question | undefined;
  readonly examples: readonly Example[];
  pick(resource: string): void;
  write(option: string): void;
}

/** The resource and its option: from a link, from the examples, or as typed. Each resource keeps what was typed for it. */
export function useQuestion(model: ModelDescription, authorization: string): QuestionState {
  const [resource, pick] = useState<string>();
  const [drafts, setDrafts] = useState<ReadonlyMap<string, string>>(new Map());
  const [offer, setOffer] = useState<{ resource: string; examples: readonly Example[] }>();
  const read = useMemo(() => rowReader(authorization), [authorization]);
  const keep = useCallback(
    (question: Question) => setDrafts((kept) => new Map(kept).set(question.resource, question.option)),
    [],
  );

  useEffect(() => {
    const follow = (): void => {
      const linked = linkedQuestion();
      if (!linked) return;
      keep(linked);
      pick(linked.resource);
    };
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [keep]);

  useEffect(() => {
    if (resource === undefined) {
      if (!linkedQuestion()) openingEntity(model, read).then((entity) => pick((picked) => picked ?? entity?.resource));
      return;
    }
    const entity = entityOf(model, resource);
    let isWanted = true;
    if (entity) examplesFor(model, entity, read).then((examples) => isWanted && setOffer({ resource, examples }));
    return () => {
      isWanted = false;
    };
  }, [model, resource, read]);

  const examples = offer && offer.resource === resource ? offer.examples : [];
  const option = resource === undefined ? undefined : (drafts.get(resource) ?? examples[0]?.option);
  const question = useMemo(
    () => (resource === undefined || option === undefined ? undefined : { resource, option }),
    [resource, option],
  );
  return { resource, question, examples, pick, write: (typed) => resource && keep({ resource, option: typed }) };
}

function rowReader(authorization: string): ReadRows {
  return async (resource, option) => {
    // A failure here only means fewer examples. Running one reports it.
    const received = await send(getOptionRequest(resource, JSON.stringify(option), authorization)).catch(
      () => undefined,
    );
    const rows = memberOf(received?.body, "data");
    return Array.isArray(rows) ? rows : [];
  };
}
