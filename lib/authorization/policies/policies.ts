import { hash } from "node:crypto";
import { conditionalSteps, type MigrationSet } from "../../db/migrate.ts";
import { preparedStatement, textArray } from "../../db/prepared.ts";
import { versionedFunctions } from "../../db/versioned-functions.ts";
import { actions, hasPolicies } from "../../platform/settings/table-format.ts";
import { common } from "../engine/common-functions.ts";
import { definer, definerFunctions } from "../engine/definer-functions.ts";
import { type Program, perProgram, type Setup } from "../engine/program.ts";
import { allOf, allSources, anyOf } from "../engine/row-sql.ts";
import { wordsIn } from "../model/conditions.ts";
import { guardCompiler } from "./compile-guards.ts";
import { policyCompiler, subjectId, subjectType } from "./compile-policy.ts";
import { boundTables, type GuardedTable, guardedTables } from "./guarded-tables.ts";
import { joinedIds } from "./joined-ids.ts";
import { sources } from "./sources.generated.ts";

const literal = (text: string): string => `$literal$${text}$literal$`;
// A row that is being written has no place yet. The triggers judge it, and whoever wrote it may have it returned.
const isBeingWritten = "ctid = '(4294967295,0)'";

function helpersOf({ engine, links }: Program, setup: Setup) {
  const above = (type: string, id: string): string => `${engine.orgs_above}('${textArray(links)}', ${type}, ${id})`;
  return {
    /** A transaction that began under a version that has since given way must not go on under another's policies. */
    admits: definer(
      "admits",
      "(version text) RETURNS boolean",
      `BEGIN
  IF current_setting('flametrench.policies', true) IS DISTINCT FROM version THEN
    RAISE SQLSTATE 'FT001' USING MESSAGE = 'The installed policies are not those of this node. Run flametrench migrate.';
  END IF;
  RETURN NOT ${common.is_barred}(${subjectType}, ${subjectId});
END`,
    ),
    user_holds: `CREATE FUNCTION flametrench.user_holds(relations text[], type text, id text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN EXISTS (SELECT FROM unnest(relations) AS relation WHERE ${definerFunctions(setup).names.holds}(${subjectType}, ${subjectId}, relation, type, id));
END
$$;
`,
    /** Whoever took such an id would take over what refers to it. */
    is_named: `CREATE FUNCTION flametrench.is_named(type text, id text) RETURNS boolean LANGUAGE plpgsql STABLE AS $$
BEGIN
  RETURN $2 IS NULL OR ${engine.row_is_in_org}($1, $2, NULL) IS NOT NULL OR EXISTS (SELECT FROM ${engine.rows_below}($1, $2))
    OR EXISTS (SELECT FROM flametrench.tuples WHERE object_id = $2 AND object_type = $1)
    OR EXISTS (SELECT FROM flametrench.tuples WHERE subject_id = $2 AND subject_type = $1);
END
$$;
`,
    /** The user must own each org that the object has left, and each that its new parent is not in. */
    stays_in_org: `CREATE FUNCTION flametrench.stays_in_org(type text, id text, parent_type text, old_id text, new_id text)
RETURNS boolean LANGUAGE plpgsql STABLE AS $$
DECLARE
  homes CONSTANT uuid[] := ${above("type", "id")};
BEGIN
  RETURN NOT EXISTS (
    SELECT FROM (
      (SELECT unnest(${above("parent_type", "old_id")}) EXCEPT SELECT unnest(homes))
      UNION (SELECT unnest(homes) WHERE new_id IS NOT NULL EXCEPT SELECT unnest(${above("parent_type", "new_id")}))
    ) AS crossed (org) WHERE NOT flametrench.user_holds('{owner}', 'org', org::text)
  );
END
$$;
`,
  };
}

/** For each action, what a row must meet. An action without one is denied. */
function conditionsOf(setup: Setup, { types, joins }: GuardedTable): Map<string, string | undefined> {
  const { onRow, onJoinedRow } = policyCompiler(setup);
  if (types.length > 0)
    return new Map(
      actions.map((action) => {
        const conditions = types.map((bound) => {
          const relation = bound.policies?.[action];
          return relation && (action === "insert" ? "true" : onRow(bound, relation));
        });
        const guarded = conditions.filter((_, index) => types[index]?.policies);
        return [action, guarded.includes(undefined) ? undefined : allOf(guarded.map(String))];
      }),
    );
  // A join table's row is seen with its object. Where it may name several types, its `where` tells which.
  const isShared = new Set(joins.map(([{ type }]) => type)).size > 1;
  const visible = joins.map(([{ policies }, source]) => {
    const ofObject = policies ? policies.select && onJoinedRow(source, policies.select) : "true";
    return allOf([isShared && source.where ? `(${source.where})` : "true", ofObject ?? "false"]);
  });
  return new Map(actions.map((action) => [action, action === "insert" ? "true" : anyOf([...new Set(visible)])]));
}

/** All that `asUser` needs. Undefined unless some type has `policies`. */
export const policiesOf = perProgram((program, setup) => {
  if (!hasPolicies(program.tables)) return undefined;
  const guarded = guardedTables(program.tables);
  const guardsOf = guardCompiler(program, setup.rules);
  const guards = guarded.map((table, index) => guardsOf(table, `guard_${index}`));
  const functions = versionedFunctions<string>(Object.assign({ ...sources, ...helpersOf(program, setup) }, ...guards));
  const { names } = functions;

  const planFor = (version: string) =>
    guarded.map((table, index) => {
      const conditions = [...conditionsOf(setup, table)];
      const policies = conditions.map(([action, condition = "false"]) => {
        const onRow = action === "select" ? `${isBeingWritten} or ${condition}` : condition;
        const whole = `(select ${names.admits}('${version}')) and (${onRow})`;
        const clauses = { insert: `WITH CHECK (${whole})`, update: `USING (${whole}) WITH CHECK (true)` };
        return `AS RESTRICTIVE FOR ${action} TO the_role ${clauses[action as "insert"] ?? `USING (${whole})`}`;
      });
      return {
        name: table.name,
        is_join: table.types.length === 0,
        rights: conditions.flatMap(([action, condition]) => (condition || action === "select" ? action : [])).join(),
        // Ours only restrict, so that no policy of the host's can widen them.
        policies: ["TO the_role USING (true)", ...policies],
        triggers: Object.keys(guards[index] ?? {}).map((name) => names[name]),
      };
    });
  // Writing a table that a `where` reads could give a right too.
  const opaque = allSources(program.tables).flatMap(({ where = "", isPlain }) => (isPlain ? [] : where));
  const readOnly = textArray([...new Set([...boundTables(program.tables), ...opaque].flatMap(wordsIn))]);
  const version = hash("sha256", JSON.stringify([planFor(""), readOnly, names.install_policies])).slice(0, 12);
  const plan = planFor(version);

  const [bound, prefix] = [`${literal(textArray(boundTables(program.tables)))}::text[]`, `flametrench_${version}_`];
  const listed = plan.map(({ name, is_join }) => `(to_regclass(${literal(name)}), ${is_join})`);
  const parts = 1 + actions.length + 2;
  /** The role that this version's policies bind, or null if any part is missing or switched off. */
  const intactRole = `(select min(role) from (values ${listed}) as listed (host, is_join) left join pg_class on oid = host,
    lateral (select count(*) as policies, min(pg_get_userbyid(polroles[1])) as role from pg_policy
      where polrelid = host and starts_with(polname, '${prefix}')) as own
    where not (is_join and coalesce(relkind not in ('r', 'p'), false))
    having bool_and(coalesce(relrowsecurity, false) and ${parts} = policies +
      (select count(*) from pg_trigger where tgrelid = host and starts_with(tgname, '${prefix}') and tgenabled in ('O', 'A'))))`;
  // A partition, and a view that reads as its owner, would lead around the policies.
  const openTables = `select oid from pg_class
    where relnamespace in (select relnamespace from pg_class where oid in (select to_regclass(unnest(${bound}))))
      and (relkind in ('r', 'p', 'S') or array_to_string(reloptions, ',') ~* 'security_invoker=(true|on|1)')
      and pg_has_role(relowner, 'usage') and not exists (select from pg_inherits where inhrelid = pg_class.oid)
      and oid not in (select host from (values ${listed}) as listed (host, is_join) where host is not null)`;
  const hasTables = `(select bool_and(to_regclass(name) is not null) from unnest(${bound}) as name)`;
  const isCurrent = `coalesce(obj_description((select oid from pg_proc where proname = 'drop_policies'
      and pronamespace = to_regnamespace('flametrench')), 'pg_proc') = '${version}'
    and ${intactRole} in (('flametrench_blue_' || current_database())::name, ('flametrench_green_' || current_database())::name)
    and not exists (select from (${openTables}) as open where not has_table_privilege(${intactRole}, oid, 'select')), false)`;
  const installing = `do $install$ begin perform ${names.install_policies}('${version}', ${intactRole}, ${literal(JSON.stringify(plan))},
    array(${openTables}), ${literal(readOnly)}); end $install$`;
  // The host's own tool may create its tables later.
  const onTables: MigrationSet = conditionalSteps([
    { statements: [installing], unless: `(not ${hasTables} or ${isCurrent})` },
  ]);

  const { allows, allowed_objects } = definerFunctions(setup).names;
  const own = {
    "flametrench.policies": version,
    "flametrench.allows": allows,
    "flametrench.allowed_objects": allowed_objects,
  };
  const entry = versionedFunctions({
    enter: `CREATE FUNCTION flametrench.enter(text, text) RETURNS text LANGUAGE plpgsql AS $enter$
BEGIN
  RETURN ${names.enter_as}(${intactRole}, '${JSON.stringify(own)}'::jsonb
    || jsonb_build_object('flametrench.subject_type', $1, 'flametrench.subject_id', $2));
END
$enter$;
`,
  });
  return {
    functions: [joinedIds(setup), functions, entry],
    onTables,
    hasTables,
    /** Takes the subject's type and canonical id. Gives the settings to go back to, as JSON. */
    enter: preparedStatement(`select ${entry.names.enter}($1, $2)`),
  };
});
