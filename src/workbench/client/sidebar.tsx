import type { ReactElement } from "react";
import type { ModelDescription } from "../contract.js";
import { entityOf, relationType, targetOf } from "./model.js";
import type { QuestionState } from "./use-question.js";

interface Props {
  readonly model: ModelDescription;
  readonly state: QuestionState;
}

export function Sidebar({ model, state: { resource = "", question, examples, pick, write } }: Props): ReactElement {
  const entity = entityOf(model, resource);
  const resources = model.entities.map((it) => it.resource).sort((left, right) => left.localeCompare(right));
  return (
    <aside className="sidebar">
      <h2>
        <label htmlFor="resource">Resource</label>
      </h2>
      <select id="resource" value={resource} onChange={(event) => pick(event.target.value)}>
        {!entity && <option disabled>{resource}</option>}
        {resources.map((name) => (
          <option key={name}>{name}</option>
        ))}
      </select>
      {entity?.description && <p className="description">{entity.description}</p>}

      <h2 className="examples-heading">Examples</h2>
      <ul className="examples" aria-label="Examples">
        {examples.map(({ title, option }) => (
          <li key={title}>
            <button type="button" aria-current={option === question?.option} onClick={() => write(option)}>
              {title}
            </button>
          </li>
        ))}
      </ul>

      <div className="properties">
        <h2>Properties</h2>
        <ul aria-label="Properties">
          {entity?.columns.map(({ name, type, isKey, description }) => (
            <li key={name} title={description}>
              <span className={isKey ? "key" : undefined}>{name}</span> <span className="type">{type}</span>
            </li>
          ))}
          {entity?.relations.map((relation) => (
            <li key={relation.name}>
              <span>{relation.name}</span>{" "}
              <button type="button" className="type" onClick={() => pick(targetOf(model, relation).resource)}>
                {relationType(relation)}
              </button>
            </li>
          ))}
        </ul>
      </div>
    </aside>
  );
}
