// What the role of `asUser` may do with each of the host's tables. It is worked out from the catalog each time, since the
// host's own migrations add tables and replace views.
import { textArray } from "../../db/prepared.ts";
import type { Bindings } from "../../platform/settings/table-format.ts";
import { allSources } from "../engine/row-sql.ts";
import { wordsIn } from "../model/conditions.ts";
import { boundTables } from "./guarded-tables.ts";

export const literal = (text: string): string => `$literal$${text}$literal$`;
const arrayOf = (texts: string[]): string => `${literal(textArray(texts))}::text[]`;

/**
 * A `with` clause that defines:
 * - `bound (host)`, null for a table that does not exist yet, and their `schemas (namespace)`
 * - `guarded (host, rights)`
 * - `used (host)`: all that a binding reads, also through views and functions. Writing one could give a right.
 * - `wanted (host, privilege)`, and what is `held (host, privilege, grantee)`
 */
export function tableRights(tables: Bindings, guarded: { name: string; rights: string[] }[]): string {
  const words = allSources(tables).flatMap(({ where = "", isPlain }) => (isPlain ? [] : wordsIn(where)));
  const listed = guarded.map(({ name, rights }) => `(to_regclass(${literal(name)})::oid, ${arrayOf(rights)})`);
  return `with recursive
  bound (host) as (select to_regclass(unnest(${arrayOf(boundTables(tables))}))::oid),
  schemas (namespace) as (select distinct relnamespace from pg_class join bound on oid = host),
  guarded (host, rights) as (values ${listed}),
  named (name, host) as (
    select name, oid from (select relname, oid, relnamespace from pg_class union all select proname, oid, pronamespace from pg_proc)
      as objects (name, oid, namespace)
    join (select oid as namespace from pg_namespace where nspname !~ '^(pg_.*|information_schema|flametrench)$') as hosts using (namespace)
  ),
  used (host) as (
    select host from bound union select host from named where name = any (${arrayOf([...new Set(words)])})
    union select target from used, lateral (
      select refobjid from pg_rewrite join pg_depend on classid = 'pg_rewrite'::regclass and objid = pg_rewrite.oid where ev_class = used.host
      union all select refobjid from pg_depend where classid = 'pg_proc'::regclass and objid = used.host
      -- The catalog does not know what a function's text names.
      union all select named.host from pg_proc, regexp_matches(prosrc, '"([^"]+)"|([[:alnum:]_]+)', 'g') as word, named
        where pg_proc.oid = used.host and name = coalesce(word[1], lower(word[2] collate "C"))
    ) as next (target)
  ),
  wanted (host, privilege) as (
    select oid, unnest(coalesce(rights, case
      when relkind = 'S' then '{SELECT,USAGE}'::text[]
      when exists (select from used where used.host = oid) then '{SELECT}'
      else '{SELECT,INSERT,UPDATE,DELETE}' end))
    from pg_class join schemas on namespace = relnamespace left join guarded on host = oid
    where pg_has_role(relowner, 'usage') and case when rights is not null then relkind in ('r', 'p')
      -- A view that reads as its owner, a partition, and the parent of a bound one would lead around the policies.
      else (relkind in ('r', 'p', 'S') or array_to_string(reloptions, ',') ~* 'security_invoker=(true|on|1)')
        and not exists (select from pg_inherits where inhrelid = oid or inhparent = oid and inhrelid in (select host from bound)) end
  ),
  held (host, privilege, grantee) as (
    select oid, privilege_type, grantee from pg_class join schemas on namespace = relnamespace, aclexplode(relacl)
    where pg_has_role(relowner, 'usage')
  )`;
}

/** Follows `tableRights`. A row `(is_missing, host, privilege)` for each right that the role lacks, or has and should not. */
export function wrongRights(role: string): string {
  const held = `select host, privilege from held where grantee = (select oid from pg_roles where rolname = ${role})`;
  return `select true as is_missing, * from (table wanted except ${held}) as missing
    union all select false, * from (${held} except table wanted) as surplus`;
}
