import { createHash } from "node:crypto";
import { and, eq, isNotNull } from "drizzle-orm";
import { z } from "zod";
import { importedUsers } from "../../db/schema.ts";
import { text } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import type { User } from "../../platform/principal/signed-in.ts";
import { getUser } from "./users.ts";

export const sources = ["auth0", "better-auth", "clerk", "firebase", "supabase"] as const;
export type Source = (typeof sources)[number];
/** One of `sources`, or a name of the app's choosing. It holds no space, which `keyOfId` relies on. */
export const SourceName = z
  .string()
  .refine((name) => /^[a-z][a-z0-9_-]{0,39}$/.test(name), "must be a lower-case name, such as app")
  .default("app");

/** Not keyed by the instance's secret, since it must outlast a change of that. */
export function keyOfId(source: string, sourceId: string): string {
  return createHash("sha256").update(`${source} ${sourceId}`).digest().toString("base64url", 0, 18);
}

export const ImportedUserRef = z.strictObject({
  source: SourceName,
  sourceId: z.preprocess(
    (id: string | number | bigint) => (typeof id === "bigint" || Number.isSafeInteger(id) ? String(id) : id),
    text(1, 300),
  ),
});

/** The user whom a source knew by this id. Null if none was imported, or they have been erased. */
export async function findImportedUser(
  context: Context,
  { source, sourceId }: z.output<typeof ImportedUserRef>,
): Promise<User | null> {
  const [row] = await context.db
    .select({ usrId: importedUsers.usrId })
    .from(importedUsers)
    .where(and(eq(importedUsers.key, keyOfId(source, sourceId)), isNotNull(importedUsers.sourceId)));
  return row ? getUser(context, row) : null;
}
