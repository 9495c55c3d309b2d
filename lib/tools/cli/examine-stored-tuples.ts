// Stored tuples, held against the rows of their type. Ids are compared as text, so each statement is a join of two
// scans: it needs no index of the host's, and the SQL that is printed needs no function of ours.
import { sql } from "drizzle-orm";
import { asText, isLive } from "../../authorization/engine/id-sql.ts";
import { allOf, anyOf, isOwnRow, rowOf } from "../../authorization/engine/row-sql.ts";
import { describeSource, unquoted } from "../../authorization/engine/tuple-sources.ts";
import { ownTypes } from "../../authorization/model/names.ts";
import { type Database, onlyRow, queryRows } from "../../db/database.ts";
import { runTransaction } from "../../db/own-database.ts";
import type { BoundColumn, BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { type Finding, note, ok } from "./finding.ts";

/** Some of a type's stored tuples, and what there is to say of them. */
interface Suspicion {
  conditions: string[];
  what: string;
  advice: string;
}

const mostNamed = 3;
const qualified = ({ table, name }: BoundColumn): string => `${table}.${name}`;
const rowIn = (id: BoundColumn) => rowOf(id, qualified, ({ where }) => `(${where})`);

export async function examineStoredTuples(types: BoundType[], db: Database): Promise<Finding[]> {
  const findings: Finding[] = [];
  for (const bound of types) {
    if (await hidesRows(db, bound)) {
      const what = `Row-level security applies to this role on the rows of ${bound.type}, so they were not compared with stored tuples.`;
      findings.push(note(what, "A row that the role cannot see grants nothing. Let it select every row."));
      continue;
    }
    for (const { conditions, what, advice } of suspicionsOf(bound)) {
      const tuples = `flametrench.tuples as stored where ${[`stored.object_type = '${bound.type}'`, ...conditions].join(" and ")}`;
      const { count, examples } = await sample(db, tuples);
      if (count === 0) continue;
      const named = `${examples}${count > mostNamed ? " and more" : ""}`;
      // Those of an org or a group mirror its members, and go with them.
      const cure = ownTypes.includes(bound.type) ? "Insert their rows." : `${advice}\ndelete from ${tuples};`;
      findings.push(note(`${what}: ${count.toLocaleString("en")} (${named}).`, cure));
    }
  }
  return types.length > 0 && findings.length === 0 ? [ok("No stored tuple repeats or contradicts a row.")] : findings;
}

function suspicionsOf(bound: BoundType): Suspicion[] {
  const { type, id, sources } = bound;
  const hasRow = `exists (select from ${id.table} where ${asText(rowIn(id).id)} = stored.object_id)`;
  const withoutRow = {
    conditions: [`not ${hasRow}`],
    what: `Stored tuples on ${type} whose object has no row in ${unquoted(id.table)}`,
    advice: "They grant nothing, until a row takes that id. To delete them:",
  };
  if (ownTypes.includes(type)) return [withoutRow];
  const ofRelations = [...new Set(sources.map(({ relation }) => relation))].flatMap((relation): Suspicion[] => {
    const giving = sources.filter((source) => source.relation === relation);
    const ofRelation = [`stored.relation = '${relation}'`, "stored.subject_relation = ''"];
    const places = giving.map(describeSource).map(({ table, column }) => (column ? `${table}.${column}` : table));
    const from = [...new Set(places)].join(" or ");
    const isGiven = `exists (select from (${giving.map(tuplesGiven).join(" union all ")}) as given (object_id, subject_type, subject_id) where (given.object_id, given.subject_type, given.subject_id) = (stored.object_id, stored.subject_type, stored.subject_id))`;
    const redundant = {
      conditions: [...ofRelation, isGiven, ...(giving.every((source) => isOwnRow(bound, source)) ? [] : [hasRow])],
      what: `Stored tuples of ${relation} on ${type} that ${from} gives too`,
      advice: "Each would go on granting after its row changes. Once every node runs with this binding, delete them:",
    };
    const decided = subjectsDecided(bound, giving);
    if (decided.length === 0) return [redundant];
    const disagreeing = {
      conditions: [...ofRelation, anyOf(decided), hasRow, `not ${isGiven}`],
      what: `Stored tuples of ${relation} on ${type} that disagree with ${from}`,
      advice: "They count beside what the rows give. Unless you mean that, correct the rows or delete the tuples:",
    };
    return [redundant, disagreeing];
  });
  return [...ofRelations, withoutRow];
}

function tuplesGiven(source: RowSource): string {
  const row = rowIn(source.object);
  return `select ${asText(row.id)}, '${source.subjectType}'::text, ${asText(row.subject(source))} from ${source.object.table} where ${row.gives(source)}`;
}

/** The subjects on which a row has the say: its parents, its one user, or everyone. A join table only adds users. */
function subjectsDecided(bound: BoundType, giving: RowSource[]): string[] {
  if (giving.some(({ isLink }) => isLink)) return ["true"];
  const columns = giving.filter(({ subject }) => subject);
  const namesOneUser = columns.length > 0 && columns.every((source) => isOwnRow(bound, source));
  const wildcards = giving.filter(({ subject }) => !subject);
  return [
    ...(namesOneUser ? [allOf(["stored.subject_type = 'usr'", "stored.subject_id <> '*'"])] : []),
    ...wildcards.map(({ subjectType }) => allOf([`stored.subject_type = '${subjectType}'`, "stored.subject_id = '*'"])),
  ];
}

async function hidesRows(db: Database, { id, sources }: BoundType): Promise<boolean> {
  const tables = new Set([id.table, ...sources.map(({ object }) => object.table)]);
  // Our own policies leave every row to other roles.
  const tests = [...tables].map(
    (
      table,
    ) => sql`(row_security_active(${table}::text) and exists (select from pg_policy where polrelid = to_regclass(${table}::text)
      having not coalesce(bool_or(polname = 'flametrench_others') and bool_and(starts_with(polname, 'flametrench_')), false)))`,
  );
  return onlyRow(await queryRows<{ hides: boolean }>(db, sql`select ${sql.join(tests, sql` or `)} as hides`)).hides;
}

function sample(db: Database, tuples: string): Promise<{ count: number; examples: string }> {
  return runTransaction(db, "long", async (tx) => {
    // With stale statistics, a nested loop would read the host's table once for each tuple.
    await tx.execute(sql`select set_config(name, 'off', true) from unnest('{enable_nestloop,jit}'::text[]) as name`);
    const query = `with found as materialized (
        select concat(subject_type, ':', subject_id, nullif('#' || subject_relation, '#'), ' ', relation, ' ', object_type, ':', object_id) as line
        from ${tuples} and ${isLive("stored")}
      )
      select (select count(*)::int from found) as count,
        array_to_string(array(select line from found order by line limit ${mostNamed}), ', ') as examples`;
    return onlyRow(await queryRows<{ count: number; examples: string }>(tx, sql.raw(query)));
  });
}
