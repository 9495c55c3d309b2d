import { sql } from "drizzle-orm";
import { invalidSetup } from "../errors/flametrench-error.ts";
import { type Database, queryRows } from "./database.ts";
import { runTransaction } from "./own-database.ts";
import { setLocally } from "./scope.ts";

interface Table {
  name: string;
  columns: { name: string; type: string }[];
}

const run = <Row>(db: Database, text: string): Promise<Row[]> => queryRows<Row>(db, sql.raw(text));

/** Every table but those that list migrations. Names come quoted. */
async function tablesOf(db: Database): Promise<Table[]> {
  const rows = await run<{ json: string }>(
    db,
    `select json_build_object('name', format('%I.%I', schemaname, tablename), 'columns', (
      select json_agg(json_build_object('name', quote_ident(attname), 'type', format_type(atttypid, atttypmod)) order by attnum)
      from pg_attribute where attrelid = format('%I.%I', schemaname, tablename)::regclass and attnum > 0 and not attisdropped and attgenerated = ''
    ))::text as json
    from pg_tables where schemaname not in ('pg_catalog', 'information_schema', 'drizzle') and schemaname || '.' || tablename not like 'flametrench.%migrations'`,
  );
  return rows.map(({ json }) => JSON.parse(json));
}

/** Each value travels as its own text, which loses nothing of any type. */
async function copyRows(from: Database, to: Database, { name, columns }: Table): Promise<number> {
  const names = columns.map((column) => column.name);
  const values = columns.map(({ type }, index) => `(copied ->> ${index})::${type}`);
  const insert = sql.raw(`insert into ${name} (${names}) overriding system value select ${values}`);
  await run(
    from,
    `declare copying cursor for select to_json(array[${names.map((column) => `${column}::text`)}])::text as json from only ${name}`,
  );
  for (let count = 0; ; ) {
    const rows = await run<{ json: string }>(from, "fetch 1000 from copying");
    if (rows.length === 0) return run(from, "close copying").then(() => count);
    await to.execute(
      sql`${insert} from json_array_elements(${`[${rows.map(({ json }) => json)}]`}::text::json) as copied`,
    );
    count += rows.length;
  }
}

/** Copies every row, the host's too, into a migrated and empty database: all of them or none. Counts them. */
export function copyDatabase(source: Database, target: Database): Promise<number> {
  const refusal = (why: string): Error => invalidSetup(`Nothing was copied: ${why}.`);
  return runTransaction(source, "long", (from) =>
    runTransaction(target, "long", async (to) => {
      // How the server reads the text of these types depends on its settings.
      await run(to, `select ${setLocally({ IntervalStyle: "postgres", array_nulls: "on", xmloption: "content" })}`);
      const [tables, present] = [await tablesOf(from), new Set((await tablesOf(to)).map(({ name }) => name))];
      for (const { name } of tables) {
        if (!present.has(name)) throw refusal(`the server has no table ${name}. Run your own migrations there first`);
        // This also locks the table, so it stays empty.
        await run(to, `alter table ${name} disable trigger user`);
        if ((await run(to, `select 1 from ${name} limit 1`)).length > 0)
          throw refusal(`${name} on the server already has rows`);
      }
      // Rows can refer to later ones. Adding the keys back checks them all.
      const keys = await run<Record<"drop" | "add", string>>(
        to,
        `select format('alter table %s drop constraint %I', conrelid::regclass, conname) as drop,
          format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid)) as add
        from pg_constraint where contype = 'f' and conrelid = any(array[${tables.map(({ name }) => `$name$${name}$name$`)}]::regclass[])`,
      );
      for (const key of keys) await run(to, key.drop);
      let count = 0;
      for (const table of tables) count += await copyRows(from, to, table);
      for (const key of keys) await run(to, key.add);
      for (const { name } of tables) await run(to, `alter table ${name} enable trigger user`);

      const sequences = await run<{ statement: string }>(
        from,
        `select format('select setval(%L, %s)', format('%I.%I', schemaname, sequencename), last_value) as statement from pg_sequences
        where last_value is not null and schemaname <> 'drizzle' and schemaname || '.' || sequencename not like 'flametrench.%migrations_id_seq'`,
      );
      for (const { statement } of sequences) await run(to, statement);
      await run(to, `analyze ${tables.map(({ name }) => name)}`);
      return count;
    }),
  );
}
