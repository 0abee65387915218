import { useCallback, useEffect, useMemo, useState } from "react";
import { type Example, examplesFor, openingEntity } from "../examples/examples.js";
import { type Question, readLink } from "../link.js";
import { entityOf } from "../model.js";
import type { OperationText } from "../operation.js";
import { type Gateway, rowReader } from "../requests.js";

export interface QuestionState {
  readonly resource: string | undefined;
  /** Undefined until the resource's first example is ready. */
  readonly question: Question | undefined;
  /** What was written over the translation. */
  readonly edit: OperationText | undefined;
  readonly examples: readonly Example[];
  pick(resource: string): void;
  write(option: string): void;
  rewrite(edit: OperationText | undefined): void;
  open(question: Question): void;
}

/** The resource and its option: from a link, from the examples, or as typed. Each resource keeps what was typed for it. */
export function useQuestion({ model, authorization }: Gateway): QuestionState {
  const [resource, pick] = useState<string>();
  const [drafts, setDrafts] = useState<ReadonlyMap<string, string>>(new Map());
  const [edits, setEdits] = useState<ReadonlyMap<string, OperationText | undefined>>(new Map());
  const [offer, setOffer] = useState<{ resource: string; examples: readonly Example[] }>();
  const open = useCallback((question: Question, edit?: OperationText) => {
    setDrafts((kept) => new Map(kept).set(question.resource, question.option));
    setEdits((kept) => new Map(kept).set(question.resource, edit));
    pick(question.resource);
  }, []);

  useEffect(() => {
    const follow = (): void => {
      const linked = readLink();
      if (linked) open(linked.question, linked.edit);
    };
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, [open]);

  useEffect(() => {
    const read = rowReader(authorization);
    if (resource === undefined) {
      if (!readLink()) openingEntity(model, read).then((entity) => pick((picked) => picked ?? entity?.resource));
      return;
    }
    const entity = entityOf(model, resource);
    let isWanted = true;
    if (entity) examplesFor(model, entity, read).then((examples) => isWanted && setOffer({ resource, examples }));
    return () => {
      isWanted = false;
    };
  }, [model, resource, authorization]);

  const examples = offer && offer.resource === resource ? offer.examples : [];
  const option = resource === undefined ? undefined : (drafts.get(resource) ?? examples[0]?.option);
  const question = useMemo(
    () => (resource === undefined || option === undefined ? undefined : { resource, option }),
    [resource, option],
  );
  return {
    resource,
    question,
    edit: edits.get(resource ?? ""),
    examples,
    pick,
    open,
    write: (typed) => resource && setDrafts((kept) => new Map(kept).set(resource, typed)),
    rewrite: (edit) => resource && setEdits((kept) => new Map(kept).set(resource, edit)),
  };
}
