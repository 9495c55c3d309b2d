import { integer, text } from "drizzle-orm/pg-core";
import { idColumn, instant } from "./columns.ts";
import { schema } from "./common.ts";
import { orgReference } from "./tenancy.ts";

/** A slug that an org has changed for another. It still leads to that org, and no other may take it. */
export const formerSlugs = schema.table("former_slugs", {
  slug: text("slug").primaryKey(),
  orgId: orgReference().notNull(),
});

/** Deleted orgs whose members have not all been mailed yet. */
export const deletionNotices = schema.table("deletion_notices", {
  orgId: orgReference().primaryKey(),
  // The members are mailed in the order of their memberships' ids.
  mailedUpTo: idColumn("mailed_up_to", "mem"),
  failedTries: integer("failed_tries").notNull().default(0),
  // A node that is mailing puts this off, so that no other starts.
  dueAt: instant("due_at").notNull(),
});
