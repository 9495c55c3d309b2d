import { and, eq, gt, isNotNull, sql } from "drizzle-orm";
import type { PgColumn } from "drizzle-orm/pg-core";
import { factors, foreignHashKeys, mastodonClients, oauthGrants, oauthKeys, webhooks } from "../../db/schema.ts";
import type { Context } from "../context/context.ts";
import { seal, unseal } from "../crypto/secret.ts";

// Challenges and replayed answers are sealed too, and expire within a day.
const sealedColumns: { column: PgColumn; key: PgColumn; purpose: string }[] = [
  { column: factors.sealedSecret, key: factors.id, purpose: "factor" },
  { column: mastodonClients.sealedSecret, key: mastodonClients.redirectUri, purpose: "Mastodon client" },
  { column: foreignHashKeys.sealedSecret, key: foreignHashKeys.id, purpose: "Firebase signer key" },
  { column: webhooks.sealedSecret, key: webhooks.id, purpose: "webhook secret" },
  { column: webhooks.sealedPrevious, key: webhooks.id, purpose: "webhook secret" },
  { column: oauthKeys.sealedPrivate, key: oauthKeys.id, purpose: "signing key" },
  { column: oauthGrants.sealedKey, key: oauthGrants.id, purpose: "refresh key" },
];

/** Encrypts every lasting secret under the current one, and counts them. */
export async function reseal(context: Context): Promise<number> {
  let count = 0;
  for (const { column, key, purpose } of sealedColumns) {
    for (let after: unknown, isDone = false; !isDone; ) {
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
      [count, after, isDone] = [count + rows.length, rows.at(-1)?.key, rows.length === 0];
    }
  }
  return count;
}
