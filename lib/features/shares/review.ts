import { sql } from "drizzle-orm";
import { orgsOfObject } from "../../authorization/tuples/org-of-object.ts";
import { notFound } from "../../errors/flametrench-error.ts";
import { isValidId } from "../../ids/codec.ts";
import type { ReviewList } from "../../platform/feature/feature.ts";
import { english } from "../../platform/wording/strings.ts";
import { getShare, isUsable, revokeShare } from "./shares.ts";
import { shares } from "./tables.ts";

/** A link that is paused with its maker is listed too, since it works again with them. The subject is that maker. */
export const linksInReview: ReviewList = {
  kind: "links",
  title: english("Shared by link"),
  description: english("Whoever has one of these links can use it without signing in."),
  select: (context) => sql`select link.* from objects, lateral (
    select 'shr_' || replace(${shares.id}::text, '-', '') as id, relation, object_type, object_id,
      case when created_by is null then 'shr' else 'usr' end as subject_type, coalesce(created_by, ${shares.id})::text as subject_id,
      null::text as subject_name, expires_at
    from ${shares} where object_id = objects.id and object_type = objects.type and ${isUsable(context)} offset 0) as link`,
  async withdraw(tx, orgId, shrId) {
    const share = isValidId(shrId, "shr") && (await getShare(tx, { shrId }));
    if (!share || !(await orgsOfObject(tx, share)).includes(orgId)) throw notFound("share");
    await revokeShare(tx, { shrId });
  },
};
