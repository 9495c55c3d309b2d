import { and, eq, gt, isNotNull, sql } from "drizzle-orm";
import type { Context } from "../context/context.ts";
import { seal, unseal } from "../crypto/secret.ts";
import { featuresOf } from "./feature.ts";

/** Encrypts every lasting secret under the current one, and counts them. Challenges and replayed answers expire within a day. */
export async function reseal(context: Context): Promise<number> {
  let count = 0;
  for (const { column, key, purpose } of featuresOf(context.settings).flatMap(({ sealed = [] }) => sealed)) {
    let after: unknown;
    do {
      const rows: { key: unknown; sealed: unknown }[] = await context.db
        .select({ key, sealed: column })
        .from(column.table)
        .where(and(isNotNull(column), after === undefined ? undefined : gt(key, after)))
        .orderBy(key)
        .limit(500);
      for (const row of rows) {
        const resealed = await seal(context, purpose, await unseal(context, purpose, String(row.sealed)));
        await context.db.execute(sql`update ${column.table} set ${sql.identifier(column.name)} = ${resealed}
          where ${eq(key, row.key)} and ${eq(column, row.sealed)}`);
      }
      count += rows.length;
      after = rows.at(-1)?.key;
    } while (after !== undefined);
  }
  return count;
}
