import { type ReactElement, useState } from "react";
import type { ColumnDescription, EntityDescription, ModelDescription } from "../../contract.js";
import { conditionOf } from "../condition.js";
import { FilterBox } from "../filter-box.js";
import { type JsonObject, layOut } from "../json.js";
import { isSortable, namingColumn, nextDirection, relationType, targetOf } from "../model.js";
import { OptionDraft } from "./option-draft.js";

interface Props {
  readonly model: ModelDescription;
  readonly entity: EntityDescription;
  readonly option: string;
  onChange(option: string): void;
}

/** The entity's properties as a tree, in which ticking, sorting and filtering write the option. */
export function Explorer({ model, entity, option, onChange }: Props): ReactElement {
  const [lastRead, setLastRead] = useState("{}");
  const read = OptionDraft.read(model, entity, option);
  if (read && option !== lastRead) setLastRead(option);
  const draft = read ?? (OptionDraft.read(model, entity, lastRead) as OptionDraft);
  return (
    <fieldset className="explorer" disabled={!read} aria-label="Explorer">
      <h2>Explorer</h2>
      <Branch model={model} entity={entity} draft={draft} above="" canSort onChange={(it) => onChange(layOut(it))} />
      {!read && <p className="description">The explorer works while the option is plain JSON.</p>}
    </fieldset>
  );
}

interface BranchProps {
  readonly model: ModelDescription;
  readonly entity: EntityDescription;
  readonly draft: OptionDraft;
  /** The path that leads here, with its last dot. */
  readonly above: string;
  readonly canSort: boolean;
  onChange(option: JsonObject): void;
}

function Branch(props: BranchProps): ReactElement {
  const { model, entity, draft, above, canSort, onChange } = props;
  return (
    <ul>
      {entity.columns.map((column) => (
        <Leaf key={column.name} {...props} column={column} />
      ))}
      {entity.relations.map((relation) => {
        const [path, target] = [above + relation.name, targetOf(model, relation)];
        const isLoaded = draft.loads(path);
        const toggle = (): void =>
          onChange(isLoaded ? draft.unloading(path) : draft.loading(`${path}.${namingColumn(target)?.name}`));
        const sorts = relation.kind === "many" || (canSort && relation.isSortable);
        return (
          <li key={relation.name}>
            <div className="property relation">
              <label title={relation.via ? `Many-to-many, through ${relation.via}` : relation.name}>
                <input type="checkbox" aria-label={path} checked={isLoaded} onChange={toggle} />
                <span>{relation.name}</span>
              </label>
              <span className="type">{relationType(relation)}</span>
            </div>
            {isLoaded && <Branch {...props} entity={target} above={`${path}.`} canSort={sorts} />}
          </li>
        );
      })}
    </ul>
  );
}

function Leaf({ column, draft, above, canSort, onChange }: BranchProps & { column: ColumnDescription }): ReactElement {
  const [typed, setTyped] = useState<string>();
  const path = above + column.name;
  // Top-level rows always carry their key.
  const isCarried = column.isKey && above === "";
  const isLoaded = isCarried || draft.loads(path);
  const direction = draft.directionOf(path);
  const filter = (): void => {
    const condition = conditionOf(path, column, typed ?? "");
    if (condition) onChange(draft.searching(String(condition)));
    setTyped(undefined);
  };
  return (
    <li>
      <div className="property">
        <label title={column.description ?? column.name}>
          <input
            type="checkbox"
            aria-label={path}
            checked={isLoaded}
            disabled={isCarried}
            onChange={() => onChange(isLoaded ? draft.unloading(path) : draft.loading(path))}
          />
          <span className={column.isKey ? "key" : column.isComputed ? "computed" : undefined}>{column.name}</span>
        </label>
        <span className="type">{column.type}</span>
        <span className="tools">
          <button
            type="button"
            className="funnel"
            aria-label={`Filter by ${path}`}
            title="Filter"
            aria-expanded={typed !== undefined}
            onClick={() => setTyped(typed === undefined ? "" : undefined)}
          />
          {canSort && isSortable(column) && (
            <button
              type="button"
              aria-label={`Sort by ${path}`}
              title="Sort"
              aria-pressed={direction !== undefined}
              onClick={() => onChange(draft.sorting(path, nextDirection(direction)))}
            >
              {direction === undefined ? "↕" : direction ? "↑" : "↓"}
            </button>
          )}
        </span>
      </div>
      {typed !== undefined && (
        <form
          onKeyDown={({ key }) => key === "Escape" && setTyped(undefined)}
          onSubmit={(event) => {
            event.preventDefault();
            filter();
          }}
        >
          <FilterBox column={column} label={`Condition on ${path}`} typed={typed} autoFocus onChange={setTyped} />
          <button type="submit" className="button">
            Add
          </button>
        </form>
      )}
    </li>
  );
}
