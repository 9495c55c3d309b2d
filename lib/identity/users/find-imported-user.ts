import { and, eq, isNotNull } from "drizzle-orm";
import { z } from "zod";
import { importedUsers } from "../../db/schema.ts";
import { text } from "../../input/fields.ts";
import type { Context } from "../../platform/context/context.ts";
import { sources } from "../../tools/import/format.ts";
import { keyOfId } from "../../tools/import/holdings.ts";
import { getUser, type User } from "./users.ts";

export const ImportedUserRef = z.strictObject({ source: z.enum(sources), sourceId: text(1, 300) });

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
