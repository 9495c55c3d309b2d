import { eq } from "drizzle-orm";
import { findRow } from "../../db/database.ts";
import { formerSlugs } from "../../db/schema.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Org } from "../rows/org-rows.ts";

export function slugTaken(): FlametrenchError {
  return new FlametrenchError("conflict.org_slug", "This slug is taken. Choose another.");
}

/**
 * Call it after writing the org's row. That write has waited for any org that was giving the slug up, so its reservation
 * shows by now. A slug that is cleared, and not changed for another, is free.
 */
export async function followSlug(tx: Context, { id, slug }: Org, previous: string | null = null): Promise<void> {
  if (slug === null || slug === previous) return;
  const reserved = await findRow(tx.db, formerSlugs, eq(formerSlugs.slug, slug));
  if (reserved && reserved.orgId !== id) throw slugTaken();
  if (reserved) await tx.db.delete(formerSlugs).where(eq(formerSlugs.slug, slug));
  if (previous === null) return;
  await tx.db
    .insert(formerSlugs)
    .values({ slug: previous, orgId: id })
    .onConflictDoUpdate({ target: formerSlugs.slug, set: { orgId: id } });
}
