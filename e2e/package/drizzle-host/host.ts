// On each way to reach a database, this prints the documents that a new user may view: one of three.
import { PGlite } from "@electric-sql/pglite";
import { sql, TransactionRollbackError } from "drizzle-orm";
import { drizzle as onPg } from "drizzle-orm/node-postgres";
import { type PgDatabase, type PgQueryResultHKT, pgTable, text, uuid } from "drizzle-orm/pg-core";
import { drizzle as onPglite } from "drizzle-orm/pglite";
import { drizzle as onPostgres } from "drizzle-orm/postgres-js";
import { createFlametrench, defineModel, direct, type FlametrenchOptions } from "flametrench";
import { Pool } from "pg";
import postgres from "postgres";

const docs = pgTable("docs", { id: uuid().primaryKey().defaultRandom(), title: text().notNull() });
const schema = { docs };
const model = defineModel({ doc: { viewer: direct() } });

async function show<Schema extends Record<string, unknown>>(
  source: string,
  database: FlametrenchOptions["database"],
  own?: PgDatabase<PgQueryResultHKT, Schema>,
) {
  const ft = createFlametrench({ model, database });
  const db = await ft.database();
  await db.execute(sql`create table if not exists docs (id uuid primary key default gen_random_uuid(), title text)`);
  const user = await ft.identity.createUser();
  const viewer = { subjectType: "usr", subjectId: user.id, relation: "viewer", objectType: "doc" } as const;

  for (const title of ["shared", "private", "rolled back"]) {
    const [doc] = await db.insert(docs).values({ title }).returning();
    if (title === "private") continue;
    await (own ?? db)
      .transaction(async (tx) => {
        await ft.within(tx).authorization.createTuple({ ...viewer, objectId: doc.id });
        if (title === "rolled back") tx.rollback();
      })
      .catch((error) => {
        if (!(error instanceof TransactionRollbackError)) throw error;
      });
  }

  const visible = await ft.authorization.filter({ ...viewer, column: docs.id });
  const rows = await db.select().from(docs).where(visible);
  // @ts-expect-error There is no error here if our types have become `any` on this version.
  rows[0].missing;
  // @ts-expect-error
  visible.missing;
  console.log(`${source}: ${rows.map(({ title }) => title)}`);
  await ft.close();
}

const url = process.env.DATABASE_URL ?? "";
await show("embedded", "memory://");
const pglite = onPglite(new PGlite(), { schema });
await show("PGlite", pglite, pglite);
await show("URL", url);
const postgresJs = onPostgres(postgres(url, { onnotice() {} }), { schema });
await show("Postgres.js", postgresJs, postgresJs);
const pg = onPg(new Pool({ connectionString: url }), { schema });
await show("pg", pg, pg);
await Promise.all([pglite.$client.close(), postgresJs.$client.end(), pg.$client.end()]);
