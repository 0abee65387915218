import type { ReactElement } from "react";
import type { ModelDescription } from "../../contract.js";
import { Explorer } from "../explorer/explorer.js";
import { entityOf, sortedEntities } from "../model.js";
import type { QuestionState } from "./use-question.js";

interface Props {
  readonly model: ModelDescription;
  readonly state: QuestionState;
}

export function Sidebar({ model, state: { resource = "", question, examples, pick, write } }: Props): ReactElement {
  const entity = entityOf(model, resource);
  const resources = sortedEntities(model).map((it) => it.resource);
  return (
    <aside className="sidebar">
      <h2>
        <label htmlFor="resource">Resource</label>
      </h2>
      <select className="field" id="resource" value={resource} onChange={(event) => pick(event.target.value)}>
        {!entity && <option disabled>{resource}</option>}
        {resources.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      {entity?.description && <p className="description">{entity.description}</p>}

      <h2 className="examples-heading">Examples</h2>
      <ul className="choices" aria-label="Examples">
        {examples.map(({ title, option }) => (
          <li key={title}>
            <button type="button" aria-current={option === question?.option} onClick={() => write(option)}>
              {title}
            </button>
          </li>
        ))}
      </ul>

      {entity && question && (
        <Explorer key={resource} model={model} entity={entity} option={question.option} onChange={write} />
      )}
    </aside>
  );
}
