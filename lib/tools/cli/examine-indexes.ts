// The catalog tells of whole indexes. Whether a partial one serves a condition is asked of the planner, which decides it.
import { sql } from "drizzle-orm";
import { isOwnRow, rowOf } from "../../authorization/engine/row-sql.ts";
import { unquoted } from "../../authorization/engine/tuple-sources.ts";
import { type Database, onlyRow, queryRows } from "../../db/database.ts";
import { runTransaction } from "../../db/own-database.ts";
import type { BoundColumn, BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { type Finding, note, problem } from "./finding.ts";

interface IndexFacts {
  name: string;
  /** Null where it begins with an expression. */
  leading: string | null;
  partial: boolean;
  /** Whether its leading column alone is unique. */
  unique: boolean;
  /** Whether it finds a value of its leading column, under the collation by which we compare. */
  finds: boolean;
}

interface TableFacts {
  /** As `pg_class.relkind` has it. */
  kind: string;
  /** Whether the column has another collation than the one by which we compare. */
  collated: boolean;
  indexes: IndexFacts[];
}

interface PlanNode {
  "Node Type": string;
  "Index Name"?: string;
  "Index Cond"?: string;
  Filter?: string;
  Plans?: PlanNode[];
}

const [partitioned, views] = ["p", ["v", "f"]];
const collationOf = ({ collation = '"default"' }: BoundColumn): string => collation;
const described = ({ table, name }: BoundColumn): string => unquoted(`${table}.${name}`);

/** The quoted names of this table's columns that a condition reads. */
export function columnsIn(where: string, table: string): string[] {
  const following = where.split(`${table}.`).slice(1);
  return [...new Set(following.flatMap((text) => /^"[^"]+"/.exec(text)?.[0] ?? []))];
}

export async function examineIndexes(types: BoundType[], db: Database): Promise<Finding[]> {
  // By their SQL, since one column may be bound many times.
  const findings = new Map<string | undefined, Finding>();
  const add = (finding: Finding | undefined) =>
    finding && !findings.has(finding.cure) && findings.set(finding.cure, finding);
  for (const bound of types) {
    add(await examineId(db, bound));
    for (const source of bound.sources) {
      // An object's org is found by its links, whatever their `where` says.
      const sought = source.isLink ? { ...source, where: undefined } : source;
      const row = rowOf(
        source.object,
        ({ table, name }) => `${table}.${name}`,
        ({ where }) => `(${where})`,
      );
      const condition = row.gives(sought);
      if (!isOwnRow(bound, source)) add(await examineLookup(db, source.object, condition, "each check"));
      if (source.subject) add(await examineLookup(db, source.subject, condition, "each list and filter"));
      else if (source.where) add(await examineWildcard(db, source, source.where));
    }
  }
  return [...findings.values()];
}

async function examineId(db: Database, { type, id }: BoundType): Promise<Finding | undefined> {
  const facts = await readTable(db, id);
  if (views.includes(facts.kind) || wholeIndexesOn(id, facts).some(({ unique }) => unique))
    return examineLookup(db, id, "true", "each check");
  return problem(
    `${described(id)} is the id of ${type} and is not unique, so two rows could share their permissions.`,
    createIndex("unique index", id, facts),
  );
}

async function examineLookup(
  db: Database,
  column: BoundColumn,
  condition: string,
  reader: string,
): Promise<Finding | undefined> {
  const facts = await readTable(db, column);
  if (views.includes(facts.kind) || wholeIndexesOn(column, facts).some(({ finds }) => finds)) return undefined;
  // Only an index that leads with the column, and holds all these rows, gives them in its order without a sort.
  const name = `${column.table}.${column.name}`;
  const order = column.cast === "text" ? `${name} collate ${collationOf(column)}` : name;
  const plan = await planOf(
    db,
    `select from ${column.table} where ${name} is not null and ${condition} order by ${order}`,
  );
  if (!plan.some((node) => node["Node Type"] === "Sort")) return undefined;
  return note(
    `No index serves ${described(column)}, so ${reader} reads the whole table.`,
    createIndex("index", column, facts),
  );
}

async function examineWildcard(db: Database, source: RowSource, where: string): Promise<Finding | undefined> {
  const { object, objectType, relation } = source;
  const facts = await readTable(db, object);
  const read = columnsIn(where, object.table);
  if (views.includes(facts.kind) || read.length === 0) return undefined;
  // PostgreSQL takes neither a subquery nor the time in an index's predicate.
  const canBePredicate = !/\bselect\b|\b(now|\w+_timestamp|current_setting)\s*\(|\b(current_|local)(date|time)/i.test(
    where,
  );
  const plan = await planOf(db, `select ctid from ${object.table} where ${where}`);
  const isExact = plan.every((node) => !node.Filter);
  const serves = (node: PlanNode): boolean => {
    const index = facts.indexes.find(({ name }) => name === node["Index Name"]);
    if (!index) return false;
    if (index.partial && (isExact || !canBePredicate)) return true;
    const words = node["Index Cond"]?.split(/[^\p{L}\p{N}_$]+/u);
    return words !== undefined && (index.leading === null || words.includes(index.leading));
  };
  if (plan.some(serves)) return undefined;
  const keys = canBePredicate
    ? `(${object.name}) where ${where.replaceAll(`${object.table}.`, "")}`
    : `(${read.join(", ")})`;
  return note(
    `No index serves the where of tables.${objectType}.relations.${relation}, so each list and filter reads all of ${unquoted(object.table)}.`,
    createIndex("index", object, facts, keys),
  );
}

function wholeIndexesOn({ name }: BoundColumn, { indexes }: TableFacts): IndexFacts[] {
  return indexes.filter(({ leading, partial }) => leading === unquoted(name) && !partial);
}

function createIndex(what: string, column: BoundColumn, { kind, collated }: TableFacts, keys?: string): string {
  const key = collated ? `${column.name} collate ${collationOf(column)}` : column.name;
  return `create ${what}${kind === partitioned ? "" : " concurrently"} on ${column.table} ${keys ?? `(${key})`};`;
}

/** With its valid indexes, and those of its partitions under their own names, which are the ones that a plan has. */
async function readTable(db: Database, column: BoundColumn): Promise<TableFacts> {
  const collation = sql`to_regcollation(${collationOf(column)}::text)::oid`;
  const rows = await queryRows<{ facts: string }>(
    db,
    sql`select json_build_object('kind', relkind, 'collated', attcollation not in (0, ${collation}), 'indexes', array(
      select json_build_object('name', index.relname, 'leading', first.attname,
        'partial', indpred is not null, 'unique', indisunique and indnkeyatts = 1 and indrelid = host.oid,
        'finds', amname in ('btree', 'hash') and indcollation[0] in (0, ${collation}) and indrelid = host.oid)
      from pg_index join pg_class as index on index.oid = indexrelid join pg_am on pg_am.oid = index.relam
        left join pg_attribute as first on first.attrelid = indrelid and first.attnum = indkey[0]
      where indisvalid and (indrelid = host.oid or indrelid in (select relid from pg_partition_tree(host.oid)))
    ))::text as facts
    from pg_class as host join pg_attribute on attrelid = host.oid and attname::text = ${unquoted(column.name)}::text
    where host.oid = to_regclass(${column.table}::text)`,
  );
  return JSON.parse(onlyRow(rows).facts);
}

/** Every node of the plan that uses an index wherever it can, however small the table is. */
async function planOf(db: Database, query: string): Promise<PlanNode[]> {
  const row = await runTransaction(db, "once", async (tx) => {
    await tx.execute(
      sql`select set_config(name, 'off', true) from unnest('{enable_seqscan,enable_sort,jit}'::text[]) as name`,
    );
    return onlyRow(await queryRows<{ "QUERY PLAN": unknown }>(tx, sql.raw(`explain (format json) ${query}`)));
  });
  const plan = row["QUERY PLAN"];
  const roots: { Plan: PlanNode }[] = typeof plan === "string" ? JSON.parse(plan) : plan;
  const nodes = roots.map(({ Plan }) => Plan);
  for (const node of nodes) nodes.push(...(node.Plans ?? []));
  return nodes;
}
