import { type ReactElement, useEffect, useRef, useState } from "react";
import { rowsOf } from "../answers/answer.js";
import { StreamNote, StreamSign } from "../answers/stream-state.js";
import type { Question } from "../link.js";
import { useLive } from "../live/use-live.js";
import { entityOf } from "../model.js";
import { type OperationText, textOfOperation } from "../operation.js";
import { ProblemNote } from "../problem-note.js";
import { RequestCard } from "../request-card.js";
import { type Gateway, graphqlRequest } from "../requests.js";
import { Grid } from "./grid.js";
import { Pager } from "./pager.js";
import { TableList } from "./table-list.js";
import { usePage } from "./use-page.js";
import { type View, viewOf } from "./view.js";

interface Props {
  readonly gateway: Gateway;
  readonly isLive: boolean;
  /** The resource to open on. */
  readonly opening: string;
  onOpenInCompare(question: Question): void;
  onOpenInGraphiql(operation: OperationText): void;
}

const PAGE_SIZES = [25, 50, 100, 200];

/** One table's rows, the trail of relations that led there, and the request that reads them. */
export function BrowseTab({ gateway, isLive, opening, onOpenInCompare, onOpenInGraphiql }: Props): ReactElement {
  const { model, authorization } = gateway;
  const pageSizes = [...new Set(PAGE_SIZES.map((size) => Math.min(size, model.maxPageSize)))];
  const [{ behind, view, isTyped }, setPlace] = useState({
    behind: [] as View[],
    view: viewOf(opening),
    isTyped: false,
  });
  const [pageSize, setPageSize] = useState(pageSizes[0] ?? 1);
  const [showsRequest, setShowsRequest] = useState(false);
  const { result, problem, isStale } = usePage(gateway, view, pageSize, isTyped);
  const page = result?.view.resource === view.resource ? result : undefined;
  const answer = useLive(page?.answer, isLive);
  const entity = entityOf(model, view.resource);
  const rows = rowsOf(answer?.data);
  const scroller = useRef<HTMLDivElement>(null);
  useEffect(() => {
    if (page) scroller.current?.scrollTo({ top: 0 });
  }, [page]);

  const go = (to: View, trail: View[]): void => setPlace({ behind: trail, view: to, isTyped: false });
  const change = (changes: Partial<View>): void =>
    setPlace({ behind, view: { ...view, page: 0, ...changes }, isTyped: "filters" in changes });
  const operation = page && textOfOperation(page.operation);

  return (
    <div className="browse">
      <TableList model={model} current={view.resource} onPick={(resource) => go(viewOf(resource), [])} />

      <section className="panel" aria-label="Rows" aria-busy={isStale}>
        <header>
          <ol className="trail" aria-label="Trail">
            {[...behind, view].map((step, at) => (
              <li key={at}>
                {step.origin && <bdi>{step.origin.row}</bdi>}
                <button type="button" aria-current={step === view} onClick={() => go(step, behind.slice(0, at))}>
                  {step.origin?.relation ?? step.resource}
                </button>
              </li>
            ))}
          </ol>
          <StreamSign answer={answer} />
          <div className="actions">
            {[...view.filters.values()].some(Boolean) && (
              <button type="button" className="button" onClick={() => change({ filters: new Map() })}>
                Clear filters
              </button>
            )}
            <button
              type="button"
              className="button"
              aria-pressed={showsRequest}
              onClick={() => setShowsRequest(!showsRequest)}
            >
              Show the request
            </button>
          </div>
        </header>
        <StreamNote answer={answer} />
        <div className="scroller" ref={scroller} key={`${behind.length} ${view.resource}`}>
          {entity && (
            <Grid
              model={model}
              entity={entity}
              columns={entity.columns.filter(({ name }) => page?.columns?.includes(name) ?? true)}
              view={view}
              rows={rows}
              rowsKey={page?.option}
              onSort={(sort) => change({ sort })}
              onFilter={(column, typed) => change({ filters: new Map(view.filters).set(column, typed) })}
              onFollow={(related) => go(related, [...behind, view])}
            />
          )}
          {answer && rows.length === 0 && <p className="placeholder">No rows match.</p>}
        </div>
        {problem && (
          <ProblemNote problem={{ ...problem, message: problem.message.replace(/ See position \d+ .*/s, "") }} />
        )}
        <Pager
          page={view.page}
          pageSize={pageSize}
          pageSizes={pageSizes}
          shown={page && { offset: page.offset, count: rows.length, total: Number(answer?.totalCount) }}
          onPage={(to) => change({ page: to })}
          onPageSize={(size) => {
            setPageSize(size);
            change({});
          }}
        />
      </section>

      {showsRequest && page && operation && (
        <div className="requests">
          <RequestCard protocol="GetOption" request={page.answer.request} text={page.option}>
            <button
              type="button"
              className="button"
              onClick={() => onOpenInCompare({ resource: view.resource, option: page.option })}
            >
              Open in Compare
            </button>
          </RequestCard>
          <RequestCard
            protocol="GraphQL"
            request={graphqlRequest(page.operation, authorization)}
            text={operation.query}
            variables={operation.variables}
          >
            <button type="button" className="button" onClick={() => onOpenInGraphiql(operation)}>
              Open in GraphiQL
            </button>
          </RequestCard>
        </div>
      )}
    </div>
  );
}
