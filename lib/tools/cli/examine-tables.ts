// The option `tables`, held against the database's catalog.
import { sql } from "drizzle-orm";
import { toSnakeCase } from "drizzle-orm/casing";
import { unquoted } from "../../authorization/engine/tuple-sources.ts";
import { type Database, queryRows } from "../../db/database.ts";
import { toFlametrenchError } from "../../db/failures.ts";
import type { Bindings, BoundColumn, BoundType } from "../../platform/settings/table-format.ts";
import { columnsIn, examineIndexes } from "./examine-indexes.ts";
import { type Finding, ok, problem } from "./finding.ts";

interface ColumnFacts {
  name: string;
  /** Of a domain, the type beneath it. */
  type: string;
  readable: boolean;
  role: string;
}

/** `sound` holds the types whose rows can be read as they are bound. */
export async function examineTables(
  tables: Bindings,
  db: Database,
): Promise<{ findings: Finding[]; sound: BoundType[] }> {
  const findings: Finding[] = [];
  const sound: BoundType[] = [];
  for (const bound of tables.values()) {
    const faults = await examineBinding(bound, db);
    if (faults.length === 0) sound.push(bound);
    findings.push(...faults);
  }
  findings.push(...(await examineIndexes(sound, db)));
  if (tables.size > 0 && findings.length === 0) findings.push(ok("The bound tables have their columns and indexes."));
  return { findings: [...new Map(findings.map((finding) => [finding.what, finding])).values()], sound };
}

async function examineBinding(bound: BoundType, db: Database): Promise<Finding[]> {
  try {
    const tables = new Set([bound.id.table, ...bound.sources.map(({ object }) => object.table)]);
    const faults: Finding[] = [];
    for (const table of tables) faults.push(...examineColumns(bound, table, await readColumns(db, table)));
    if (faults.length > 0) return faults;
    for (const { object, where } of bound.sources)
      if (where) await db.execute(sql.raw(`select from ${object.table} where ${where} limit 0`));
    return [];
  } catch (thrown) {
    const error = toFlametrenchError(thrown);
    if (error.status === 503) throw error;
    const reason = error.cause instanceof Error ? error.cause.message : error.message;
    return [
      problem(
        `The database refuses to read the rows of tables.${bound.type}: ${reason}.`,
        "Correct the binding or its where, or grant this role what it lacks.",
      ),
    ];
  }
}

function readColumns(db: Database, table: string): Promise<ColumnFacts[]> {
  return queryRows(
    db,
    sql`select attname::text as name, format_type(coalesce(nullif(typbasetype, 0), atttypid), null) as type,
      has_column_privilege(attrelid, attnum, 'select') as readable, quote_ident(current_user) as role
    from pg_attribute join pg_type on pg_type.oid = atttypid
    where attrelid = to_regclass(${table}::text) and attnum > 0 and not attisdropped`,
  );
}

function examineColumns({ type, id, label, sources }: BoundType, table: string, columns: ColumnFacts[]): Finding[] {
  if (columns.length === 0)
    return [
      problem(
        `The table ${unquoted(table)}, which tables.${type} binds, does not exist.`,
        "Apply your own migrations, or correct its name or schema in Drizzle.",
      ),
    ];
  const own = sources.filter(({ object }) => object.table === table);
  const ids = [id, ...own.flatMap(({ object, subject }) => [object, subject ?? object])].filter(
    (column) => column.table === table,
  );
  const names = new Set([
    ...ids.map(({ name }) => name),
    ...(label?.table === table ? [label.name] : []),
    ...own.flatMap(({ where }) => columnsIn(where ?? "", table)),
  ]);
  return [...names].flatMap((quoted) => {
    const name = unquoted(quoted);
    const found = columns.find((column) => column.name === name);
    if (!found) return missingColumn(`${unquoted(table)}.${name}, which tables.${type} binds,`, name, columns);
    if (!found.readable)
      return problem(
        `The role ${found.role} may not read ${unquoted(table)}.`,
        `grant select on ${table} to ${found.role};`,
      );
    const declared = ids.find((column) => column.name === quoted);
    return declared ? examineType(declared, found) : [];
  });
}

function missingColumn(described: string, name: string, columns: ColumnFacts[]): Finding {
  const inSnakeCase = columns.find((column) => column.name === toSnakeCase(name));
  return problem(
    `The column ${described} does not exist.`,
    inSnakeCase
      ? `${inSnakeCase.name} does. Pass casing: "snake_case" to createFlametrench, as you do to Drizzle.`
      : "Apply your own migrations, or correct its name in Drizzle.",
  );
}

function examineType({ table, name, cast, column }: BoundColumn, { type }: ColumnFacts): Finding[] {
  if (cast === (type === "character varying" ? "text" : type)) return [];
  return [
    problem(
      `The column ${unquoted(`${table}.${name}`)} is of type ${type}, and Drizzle says ${column.getSQLType()}.`,
      "Apply your own migrations, or correct its type in Drizzle.",
    ),
  ];
}
