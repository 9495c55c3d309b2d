import { and, asc, count, desc, type SQL, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { listView, PagedList } from "flametrench/components";
import Link from "next/link";
import type { ReactNode } from "react";
import { documents, projects } from "@/app/db/schema";
import { asUser } from "@/flametrench";

export type SearchParams = Promise<Record<string, string | string[] | undefined>>;

interface Props {
  of: "projects" | "documents";
  where: SQL | undefined;
  /** The path of the org. */
  base: string;
  empty: string;
  searchParams: SearchParams;
}

const kinds = {
  projects: { table: projects, name: projects.name, label: "Search projects" },
  documents: { table: documents, name: documents.title, label: "Search documents" },
};
const orders = [
  { value: "newest", label: "Newest first" },
  { value: "oldest", label: "Oldest first" },
  { value: "name", label: "A to Z" },
] as const;

const holds = (column: PgColumn, word: string): SQL => sql`strpos(lower(${column}), lower(${word})) > 0`;

/** Projects or documents, with a search, a count and an order. Its cursor is the number of rows to skip. */
export async function LinkList({ of, where, base, empty, searchParams }: Props): Promise<ReactNode> {
  const { table, name, label } = kinds[of];
  const list = await listView(await searchParams, { name: of, orders }, ({ query, order, cursor, limit }) => {
    const matches = and(where, ...(query?.split(/\s+/) ?? []).map((word) => holds(name, word)));
    const orderBy = { newest: desc(table.createdAt), oldest: asc(table.createdAt), name: sql`lower(${name})` }[order];
    const offset = /^\d{1,9}$/.test(cursor ?? "") ? Number(cursor) : 0;
    return asUser(async (tx) => {
      const [{ total } = { total: 0 }] = await tx.select({ total: count() }).from(table).where(matches);
      const rows = tx.select({ id: table.id, name }).from(table).where(matches).orderBy(orderBy, table.id);
      const nextCursor = offset + limit < total ? String(offset + limit) : null;
      return {
        data: await rows.offset(offset).limit(limit),
        page: { nextCursor, total: { count: total, isExact: true } },
      };
    });
  });
  return (
    <PagedList list={list} label={label} empty={empty}>
      {list.data.map((row) => (
        <li key={row.id} className="ft-row link-row">
          <Link href={`${base}/${of}/${row.id}`} prefetch={false}>
            {row.name}
          </Link>
        </li>
      ))}
    </PagedList>
  );
}
