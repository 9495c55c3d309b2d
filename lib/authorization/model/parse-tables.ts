import { type Casing, Column, getTableColumns, is, SQL } from "drizzle-orm";
import { PgColumn } from "drizzle-orm/pg-core";
import { z } from "zod";
import { type FlametrenchError, invalidSetup } from "../../errors/flametrench-error.ts";
import { Role } from "../../input/fields.ts";
import type { Rules } from "../../platform/settings/rule-format.ts";
import {
  actions,
  type Bindings,
  type BoundColumn,
  type BoundType,
  type RowSource,
} from "../../platform/settings/table-format.ts";
import { asPlainCondition, necessaryPart } from "./conditions.ts";
import { idFormatOf } from "./id-format.ts";
import { ownTypes, visitor } from "./names.ts";
import { allNodes, isConditional, isKnownRelation, isLink, linksOf, ruleOf, subjectTypesOf } from "./parse-rules.ts";
import { isAlias, sqlRenderer, tablesIn } from "./render-sql.ts";

const AnyColumn = z.custom<PgColumn>((value) => is(value, PgColumn), "must be a Drizzle column");
const Source = z.preprocess(
  (source) => (is(source, Column) ? { subject: source } : source),
  z.strictObject(
    {
      subject: z.union([AnyColumn, z.enum(["*", "anyone"])], 'must be a Drizzle column, "*" or "anyone"'),
      object: AnyColumn.optional(),
      // `and()` of nothing is undefined, and must not open every row.
      where: z
        .custom<SQL | string>(
          (value) => is(value, SQL) || (typeof value === "string" && value.trim() !== ""),
          "must be a Drizzle condition, or SQL",
        )
        .exactOptional(),
      type: z.string().optional(),
      handOver: z.boolean().default(false),
    },
    { error: ({ code }) => (code === "invalid_type" ? "must be a Drizzle column, or { subject }" : undefined) },
  ),
);
type Source = z.output<typeof Source>;
const TablesInput = z.record(
  z.string(),
  z.strictObject({
    id: AnyColumn,
    label: AnyColumn.optional(),
    noun: z.string().trim().min(1).optional(),
    outsiders: z.boolean().default(false),
    policies: z.partialRecord(z.enum(actions), z.string()).optional(),
    relations: z
      .record(
        z.string(),
        z.preprocess((given) => [given].flat(), z.array(Source)),
      )
      .default({}),
  }),
);

function faulty(where: string, problem: string): FlametrenchError {
  return invalidSetup(`tables is faulty at ${where}: ${problem}.`);
}

/** "usr" for a `userId` column and "org" for an `orgId` one, which add that prefix. */
function ownTypeOf(column: PgColumn): string | undefined {
  if (column.columnType !== "PgCustomColumn" || column.getSQLType() !== "uuid") return undefined;
  return /^(usr|org)_/.exec(String(column.mapFromDriverValue("00000000-0000-7000-8000-000000000000")))?.[1];
}

function mayLieInOrg(rules: Rules, type: string): boolean {
  const above = new Set([type]);
  for (const each of above)
    for (const link of linksOf(rules, each))
      for (const parent of subjectTypesOf(rules, each, link) ?? ["org"]) above.add(parent);
  return above.has("org") || above.has("grp");
}

/** A wrong binding would grant too much or nothing without a word, so each is refused here, by name. */
export function parseTables(given: unknown, rules: Rules, casing: Casing | undefined): Bindings {
  const parsed = TablesInput.safeParse(given);
  if (!parsed.success) {
    const [{ path = [], message = "" } = {}] = parsed.error.issues;
    throw faulty(path.filter((step) => typeof step === "string").join(".") || "its top", message);
  }
  const render = sqlRenderer(casing);
  const bindings = new Map<string, BoundType>();
  let count = 0;

  function named(column: PgColumn): Pick<BoundColumn, "column" | "table" | "name"> {
    const table = render(column.table);
    return { column, table, name: render(column).slice(table.length + 1) };
  }

  function bindColumn(at: string, column: PgColumn, type: string): BoundColumn {
    const [format, name] = [idFormatOf(column, type), render(column)];
    if (isAlias(column.table)) throw faulty(at, `${name} is of an alias. Use the table itself`);
    if (!format) throw faulty(at, `${name} is of type ${column.getSQLType()}, and ids are integers, uuid or text`);
    const held = ownTypeOf(column) ?? type;
    if (held !== type) throw faulty(at, `${name} holds ids of ${held}, and not of ${type}`);
    const wanted = ownTypes.includes(type) ? "uuid" : bindings.get(type)?.id.cast;
    const casts = [wanted ?? "text", format.cast];
    if (!casts.includes("text") && casts.includes("uuid") && wanted !== format.cast)
      throw faulty(at, `${name} is of type ${column.getSQLType()}, and the ids of ${type} are of type ${wanted}`);
    return { ...format, ...named(column) };
  }

  function bindCondition(
    at: string,
    given: Source["where"],
    { table, column }: BoundColumn,
  ): Pick<RowSource, "where" | "isPlain" | "mayHold"> {
    if (given === undefined) return { where: undefined, isPlain: true, mayHold: "true" };
    const where = typeof given === "string" ? given : renderCondition(at, given, table);
    const columns = Object.values(getTableColumns(column.table)).map((each) => named(each).name);
    const plain = asPlainCondition(where, table, columns);
    return {
      // A comment at its end must not swallow what follows.
      where: plain ?? (where.includes("--") ? `${where}\n` : where),
      isPlain: plain !== undefined,
      mayHold: necessaryPart(where, table, columns),
    };
  }

  function renderCondition(at: string, where: SQL, table: string): string {
    const { selected, read } = tablesIn(where);
    const known = selected.map(render);
    if (known.includes(table)) throw faulty(at, `where selects from ${table} again. Give that one an alias`);
    const foreign = read.find((each) => render(each) !== table && !known.includes(render(each)) && !isAlias(each));
    if (foreign)
      throw faulty(at, `where reads ${render(foreign)}, and these rows are in ${table}. Ask it in a subquery`);
    try {
      return render(where);
    } catch (error) {
      throw faulty(at, (error as Error).message);
    }
  }

  function parentTypeOf(
    at: string,
    declared: string[] | undefined,
    column: PgColumn,
    given: string | undefined,
  ): string {
    const type = given ?? (declared?.length === 1 ? declared[0] : ownTypeOf(column));
    if (!type) throw faulty(at, "the model does not say which one type this link leads to. Name it with type");
    if (!(declared?.includes(type) ?? (Object.hasOwn(rules, type) || ownTypes.includes(type))))
      throw faulty(at, `this link does not lead to ${type}`);
    return type;
  }

  function bindSource({ type, id }: BoundType, relation: string, source: Source): RowSource[] {
    const at = `${type}.relations.${relation}`;
    const isOwnRow = !source.object || render(source.object) === render(id.column);
    const object = isOwnRow || !source.object ? id : bindColumn(at, source.object, type);
    const common = {
      objectType: type,
      relation,
      isLink: isLink(rules, type, relation),
      object,
      handOver: source.handOver,
      ...bindCondition(at, source.where, object),
    };
    if (source.type !== undefined && !common.isLink) throw faulty(at, "type is for a link, and this subject is a user");
    if (source.handOver && (common.isLink || typeof source.subject === "string"))
      throw faulty(at, "handOver is for a column of users");
    if (typeof source.subject === "string") {
      if (common.isLink) throw faulty(at, `a link needs a column of parents, and not "${source.subject}"`);
      const types = source.subject === "anyone" ? ["usr", visitor.subjectType] : ["usr"];
      return types.map((subjectType) => ({ ...common, index: count++, subjectType, subject: undefined }));
    }
    const declared = subjectTypesOf(rules, type, relation);
    const subjectType = common.isLink ? parentTypeOf(at, declared, source.subject, source.type) : "usr";
    const subject = bindColumn(at, source.subject, subjectType);
    if (subject.table !== object.table) {
      const cure = isOwnRow ? `Name its column that holds the ${type} with object` : "Both must be of one table";
      throw faulty(at, `the subject is in ${subject.table}, and the object in ${object.table}. ${cure}`);
    }
    return [{ ...common, index: count++, subjectType, subject }];
  }

  // By name, so that the order in which they are written does not change the SQL.
  const types = Object.entries(parsed.data).sort(([one], [other]) => (one < other ? -1 : 1));
  for (const [type, { id, label, noun, outsiders, policies }] of types) {
    if (!Object.hasOwn(rules, type) && !ownTypes.includes(type)) throw faulty(type, "the model has no such type");
    const bound = bindColumn(`${type}.id`, id, type);
    if (label && render(label.table) !== bound.table)
      throw faulty(`${type}.label`, `must be a column of ${bound.table}`);
    for (const [action, relation] of Object.entries(policies ?? {}))
      if (!isKnown(rules, type, relation))
        throw faulty(`${type}.policies.${action}`, `${type} has no relation ${relation}`);
    if (policies && bound.table.startsWith('"flametrench".'))
      throw faulty(`${type}.policies`, `${bound.table} is not one of your tables`);
    const inOrg = mayLieInOrg(rules, type);
    bindings.set(type, {
      type,
      id: bound,
      label: label && { cast: "text", ...named(label) },
      noun,
      outsiders,
      mayLieInOrg: inOrg,
      sources: [],
      policies,
    });
  }
  for (const bound of bindings.values()) {
    for (const [relation, sources] of Object.entries(parsed.data[bound.type]?.relations ?? {})) {
      requireTakesTuples(rules, bound.type, relation);
      bound.sources.push(...sources.flatMap((source) => bindSource(bound, relation, source)));
    }
  }
  return bindings;
}

const isKnown = (rules: Rules, type: string, relation: string): boolean =>
  Role.safeParse(relation).success || (/^\w+$/.test(relation) && isKnownRelation(rules, type, relation));

function requireTakesTuples(rules: Rules, type: string, relation: string): void {
  const [at, rule] = [`${type}.relations.${relation}`, ruleOf(rules, type, relation) ?? []];
  if (!isKnown(rules, type, relation)) throw faulty(at, `${type} has no such relation. Declare it with direct()`);
  if (isConditional(rule) && allNodes(rule).every((node) => node.type !== "this"))
    throw faulty(at, "its rule has allOf or except and no direct(), so no tuple of it counts");
}
