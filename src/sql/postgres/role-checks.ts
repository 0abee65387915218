import { messageOf, SetupError } from "../../common/errors.js";
import type { Warn } from "../../model/catalogue.js";
import type { Model } from "../../model/model.js";
import { didYouMean } from "../../model/name-index.js";
import type { RowSecurity } from "../driver/database.js";
import { rolesOf } from "./row-security.js";
import type { Session } from "./session.js";
import { isConnectionLost } from "./states.js";
import { arrayLiteral } from "./values.js";

/** The first minor release of each version whose cached plans never keep another role's policies. */
const SAFE_VERSIONS = [140_014, 150_009, 160_005, 170_001];
const MOST_NAMED = 10;

/** Refuses a role that does not exist, or that the login role cannot take on. */
export async function checkRoles(session: Session, security: RowSecurity, version: number, warn: Warn): Promise<void> {
  const existing = (await session.rows("select rolname from pg_roles")).flat() as string[];
  for (const role of rolesOf(security).filter((it) => it !== null)) {
    if (!existing.includes(role)) {
      throw new SetupError(`postgres.rowSecurity: the database has no role "${role}".${didYouMean(role, existing)}`);
    }
    await session.rows("select set_config('role', $1, true)", [role]).catch((error) => {
      if (isConnectionLost(error)) throw error;
      throw new SetupError(
        `postgres.rowSecurity: ${messageOf(error)}. Run: grant "${role}" to "${session.client.user}".`,
      );
    });
  }
  const safe = SAFE_VERSIONS.find((it) => it > version && it - version < 100);
  if (!safe) return;
  warn(
    `This PostgreSQL can apply one role's row policies to another role inside a function (CVE-2024-10976). ` +
      `Update it to ${Math.floor(safe / 10_000)}.${safe % 100} or later.`,
  );
}

/**
 * For each relation that `$1` and `$2` name, why the row policies beneath it do not bind one of the roles in `$3`.
 * A view reads as its owner unless it is `security_invoker`, and a materialised view is read as it was stored.
 */
const BYPASSES = `
  with recursive reach(served, oid, reader, through) as (
    select c.relname, c.oid, r.oid, ''
    from unnest($1::name[], $2::name[]) s(schema, name)
    join pg_namespace n on n.nspname = s.schema join pg_class c on c.relnamespace = n.oid and c.relname = s.name
    join unnest($3::name[]) u(role) on true join pg_roles r on r.rolname = coalesce(u.role, current_user)
    where has_any_column_privilege(r.oid, c.oid, 'select')
    union
    select reach.served, d.refobjid, case when invoker then reach.reader else v.relowner end,
      case when v.relkind = 'm' or reach.through = 'm' then 'm' when invoker then reach.through else 'v' end
    from reach join pg_class v on v.oid = reach.oid join pg_rewrite w on w.ev_class = v.oid and w.ev_type = '1'
    join pg_depend d on d.classid = 'pg_rewrite'::regclass and d.objid = w.oid and d.refclassid = 'pg_class'::regclass and d.refobjid <> v.oid,
    lateral (select exists (
      select from pg_options_to_table(v.reloptions)
      where case when option_name = 'security_invoker' then option_value::boolean end) as invoker) options)
  select reason, role, array_agg(distinct served order by served) as tables from (
    select reach.served, case when reach.through = '' and t.relrowsecurity then r.rolname end as role, case
      when not t.relrowsecurity then 'disabled' when reach.through = 'm' then 'stored' when reach.through = 'v' then 'view'
      when r.rolsuper or r.rolbypassrls then 'exempt' else 'owner' end as reason
    from reach join pg_class t on t.oid = reach.oid join pg_roles r on r.oid = reach.reader
    where case when t.relrowsecurity
      then reach.through = 'm' or r.rolsuper or r.rolbypassrls or (pg_has_role(r.oid, t.relowner, 'usage') and not t.relforcerowsecurity)
      else exists (select from pg_policy where polrelid = t.oid) end) bypasses
  group by reason, role order by reason, role`;

const REASONS = {
  disabled: () => 'row security is not enabled there. Run "alter table … enable row level security"',
  stored: () => "a materialised view holds the rows that its owner saw. Exclude it, or guard it with policy",
  view: () => 'a view reads as its owner. Run "alter view … set (security_invoker = true)"',
  exempt: (role: string) =>
    `the role "${role}" is a superuser or has BYPASSRLS. Serve requests under other roles with postgres.rowSecurity`,
  owner: (role: string) =>
    `the role "${role}" is the owner. Serve requests under other roles with postgres.rowSecurity, or run "alter table … force row level security"`,
};

export async function warnOfBypassedPolicies(
  session: Session,
  { entities }: Model,
  security: RowSecurity | undefined,
  warn: Warn,
): Promise<void> {
  const lists = [entities.map((it) => it.table.schema), entities.map((it) => it.table.name), rolesOf(security)];
  type Bypass = { reason: keyof typeof REASONS; role: string; tables: string[] };
  for (const { reason, role, tables } of await session.objects<Bypass>(BYPASSES, lists.map(arrayLiteral))) {
    const names = tables.slice(0, MOST_NAMED).map((name) => `"${name}"`);
    const more = tables.length > MOST_NAMED ? ` and ${tables.length - MOST_NAMED} more` : "";
    warn(`PostgreSQL's row policies do not guard ${names.join(", ")}${more}: ${REASONS[reason](role)}.`);
  }
}
