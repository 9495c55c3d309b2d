import type { Bindings, BoundColumn, BoundType, RowSource } from "../../platform/settings/table-format.ts";
import { common } from "./common-functions.ts";
import { holdsId, type IdSql, valuesSql } from "./id-sql.ts";

/** SQL for one row of a bound table or a join table. */
export interface Row {
  id: IdSql;
  subject(source: RowSource): IdSql;
  /** Whether the source's `where` holds, and it names a subject. Never null. */
  gives(source: RowSource): string;
}

export const isOwnRow = ({ id }: BoundType, source: RowSource): boolean => source.object === id;
export const otherLinks = (bound: BoundType, link: RowSource): RowSource[] =>
  bound.sources.filter((other) => other.isLink && other !== link && isOwnRow(bound, other));
export const allSources = (tables: Bindings): RowSource[] => [...tables.values()].flatMap(({ sources }) => sources);
export const anyOf = (conditions: string[]): string => `(${conditions.join(" or ") || "false"})`;
export const allOf = (conditions: string[]): string => `(${conditions.join(" and ") || "true"})`;

/** `columnSql` and `whereSql` say how the query spells the row's columns and conditions. */
export function rowOf(
  id: BoundColumn,
  columnSql: (column: BoundColumn) => string,
  whereSql: (source: RowSource) => string,
): Row {
  return {
    id: { ...id, sql: columnSql(id) },
    subject: ({ subject }) => (subject ? { ...subject, sql: columnSql(subject) } : { cast: "text", sql: "'*'" }),
    gives(source) {
      const { subject, where } = source;
      return allOf([
        ...(subject ? [`${columnSql(subject)} is not null`] : []),
        // In a tuple it would mean everyone, and a column may hold what a user typed.
        ...(subject?.cast === "text" ? [`${columnSql(subject)} <> '*'`] : []),
        // `is true` would keep the planner from a partial index.
        ...(where ? [whereSql(source), `${whereSql(source)} is not null`] : []),
      ]);
    },
  };
}

/**
 * These sources' table under an alias. A condition names its table, so it is read in a subquery, where no other row
 * of that table is in sight. The planner flattens that.
 */
export function aliased(id: BoundColumn, sources: RowSource[], alias: string): Row & { from: string } {
  const columns = new Set([id, ...sources.flatMap(({ subject }) => subject ?? [])].map(({ name }) => name));
  const conditions = sources.flatMap(({ where, index }) => (where ? `(${where}) as "where ${index}"` : []));
  return {
    ...rowOf(
      id,
      ({ name }) => `${alias}.${name}`,
      ({ index }) => `${alias}."where ${index}"`,
    ),
    from: `(select ${[...[...columns].map((name) => `${id.table}.${name}`), ...conditions]} from ${id.table}) as ${alias}`,
  };
}

export function rowsOfType(bound: BoundType, alias: string): Row & { from: string } {
  return aliased(
    bound.id,
    bound.sources.filter((source) => isOwnRow(bound, source)),
    alias,
  );
}

export const rowsOfSource = (source: RowSource, alias: string): Row & { from: string } =>
  aliased(source.object, [source], alias);

/** A row whose only parent is bound lies where that does, and so needs no more than its parent has shown. */
export function restsOnParent(tables: Bindings, bound: BoundType, link: RowSource): boolean {
  const isInRow = bound.sources.every((source) => !source.isLink || isOwnRow(bound, source));
  return link.isLink && isInRow && tables.has(link.subjectType);
}

/** Whether this link is the row's only one. */
export const isAlone = (bound: BoundType, row: Row, link: RowSource): string =>
  allOf(otherLinks(bound, link).map((other) => `${row.subject(other).sql} is null`));

export const asUuid = (id: IdSql): string => valuesSql({ cast: "uuid" }, id)[0] ?? "null";

/** `member` is SQL for a user's canonical id, or for null. */
export function isActiveOrg(org: IdSql, member = "null"): string {
  const isActive = `exists (select from flametrench.orgs where id = ${asUuid(org)} and status = 'active' offset 0)`;
  if (member === "null") return isActive;
  return `(${isActive} and (${member} is null or exists (select from flametrench.memberships
    where usr_id = ${common.as_uuid}(${member}) and org_id = ${asUuid(org)} and status = 'active' offset 0)))`;
}

/** How `liesInOrg` asks about the org, and about a parent's rows. */
export interface OrgTest {
  org(id: IdSql): string;
  parent(id: IdSql, rows: Row & { from: string }, condition: string): string;
}

export const byLookups = (org: OrgTest["org"]): OrgTest => ({
  org,
  parent: (id, rows, condition) =>
    `exists (select from ${rows.from} where ${holdsId(rows.id, id)} and ${condition} offset 0)`,
});

/**
 * Follows the row's own link columns up to an org. Where it holds, the row lies in such an org. Where it does not,
 * other links may still lead there, and `flametrench.stands` follows them all.
 */
export function liesInOrg(tables: Bindings, bound: BoundType, row: Row, test: OrgTest, path: string[] = []): string {
  if (bound.type === "org") return anyOf([test.org(row.id)]);
  const links = bound.sources.filter((source) => source.isLink && isOwnRow(bound, source));
  const toOrgs = links.filter(({ subjectType }) => subjectType === "org").map((link) => test.org(row.subject(link)));
  const toParents = links.flatMap((link) => {
    const [parent, passed] = [tables.get(link.subjectType), [...path, bound.type]];
    if (!parent?.mayLieInOrg || parent.type === "org" || passed.includes(parent.type) || passed.length > 3) return [];
    const rows = rowsOfType(parent, `home_${path.length}`);
    return test.parent(row.subject(link), rows, liesInOrg(tables, parent, rows, test, passed));
  });
  return anyOf([...new Set([...toOrgs, ...toParents])]);
}
