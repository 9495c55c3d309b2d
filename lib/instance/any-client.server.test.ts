import { CamelCasePlugin, Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import postgres from "postgres";
import postgres3 from "postgres-3";
import { onTestFinished } from "vitest";
import { setUpClientTests } from "../../test/any-client.ts";

function poolOf(connectionString) {
  const pool = new pg.Pool({ connectionString }).on("error", () => {});
  onTestFinished(() => pool.end());
  return pool;
}

const onPostgres = (open) => (url) => {
  const client = open(url, { onnotice: () => {} });
  onTestFinished(() => client.end({ timeout: 0 }));
  return {
    whole: client,
    transaction: async (work) => (await client.begin(async (tx) => ({ result: await work(tx) }))).result,
    query: (tx, text) => tx.unsafe(text),
    filtered: (tx, from, { template }) =>
      tx`select id from ${tx.unsafe(from)} where ${tx(...template)} and id < ${50} order by id`,
  };
};

setUpClientTests({
  pg(url) {
    const pool = poolOf(url);
    return {
      whole: pool,
      async transaction(work) {
        const client = await pool.connect();
        await client.query("begin");
        try {
          const result = await work(client);
          await client.query("commit");
          return result;
        } finally {
          await client.query("rollback").finally(() => client.release());
        }
      },
      query: async (client, text) => (await client.query(text)).rows,
      filtered: async (client, from, { text, values }) =>
        (
          await client.query(`select id from ${from} where ${text} and id < $${values.length + 1} order by id`, [
            ...values,
            50,
          ])
        ).rows,
    };
  },
  "postgres 4": onPostgres(postgres),
  "postgres 3": onPostgres(postgres3),
  Kysely(url) {
    const db = new Kysely({ dialect: new PostgresDialect({ pool: poolOf(url) }), plugins: [new CamelCasePlugin()] });
    return {
      whole: db,
      transaction: (work) => db.transaction().execute(work),
      query: async (tx, text) => (await sql.raw(text).execute(tx)).rows,
      filtered: (tx, from, { template }) =>
        tx
          .selectFrom(from)
          .select("id")
          .where(sql(...template))
          .where("id", "<", 50)
          .orderBy("id")
          .execute(),
    };
  },
});
