import { type ReactElement, useState } from "react";
import type { ModelDescription } from "../../contract.js";
import { looseName } from "../json.js";
import { sortedEntities } from "../model.js";

interface Props {
  readonly model: ModelDescription;
  readonly current: string;
  onPick(resource: string): void;
}

const MOST_WITHOUT_SEARCH = 15;

export function TableList({ model, current, onPick }: Props): ReactElement {
  const [sought, setSought] = useState("");
  const found = sortedEntities(model).filter(({ resource }) => looseName(resource).includes(looseName(sought)));
  return (
    <nav className="sidebar" aria-label="Tables">
      <h2>Tables</h2>
      {(model.entities.length > MOST_WITHOUT_SEARCH || sought) && (
        <input
          className="field"
          type="search"
          aria-label="Find a table"
          placeholder="Find…"
          value={sought}
          onChange={(event) => setSought(event.target.value)}
        />
      )}
      <ul className="choices">
        {found.map(({ resource, isView, description }) => (
          <li key={resource}>
            <button
              type="button"
              title={description}
              aria-current={resource === current}
              onClick={() => onPick(resource)}
            >
              {resource}
              {isView && <small>view</small>}
            </button>
          </li>
        ))}
      </ul>
    </nav>
  );
}
