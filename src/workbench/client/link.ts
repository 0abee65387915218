export interface Question {
  readonly resource: string;
  /** As typed. */
  readonly option: string;
}

const VERSION = "1";

/** The question rides in the fragment, which a browser sends to no server. Nothing else does. */
export function linkTo({ resource, option }: Question): string {
  return `${location.origin}${location.pathname}#${new URLSearchParams({ v: VERSION, resource, option })}`;
}

export function linkedQuestion(): Question | undefined {
  const fields = new URLSearchParams(location.hash.slice(1));
  const resource = fields.get("resource");
  return fields.get("v") === VERSION && resource ? { resource, option: fields.get("option") ?? "{}" } : undefined;
}
