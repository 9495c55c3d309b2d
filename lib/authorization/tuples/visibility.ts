import { and, eq, inArray, ne, or, type SQL } from "drizzle-orm";
import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
import { lockByName } from "../../db/advisory-locks.ts";
import { tuples } from "../../db/schema.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import { id } from "../../input/fields.ts";
import { fieldError } from "../../input/parse-input.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import type { Rules } from "../../platform/settings/rule-format.ts";
import { withSources } from "../engine/tuple-sources.ts";
import {
  canonicalGrant,
  everyone,
  type Grant,
  objectFields,
  RelationName,
  type TupleKey,
  visitor,
} from "../model/names.ts";
import { ruleOf } from "../model/parse-rules.ts";
import { holdOrgs } from "./hold-orgs.ts";
import { ensureTuples, isLive, onObject } from "./tuple-rows.ts";
import { canonicalKey } from "./tuples.ts";

export const Visibility = z.strictObject({ visibility: z.enum(["private", "org", "public"]) });
export type Visibility = z.infer<typeof Visibility>;
export const GetVisibility = z.strictObject({ ...objectFields, relation: RelationName.default("viewer") });
export const SetVisibility = GetVisibility.extend({ ...Visibility.shape, orgId: id("org").optional() });
type SetVisibility = z.output<typeof SetVisibility>;

function visibilityTuplesOn(grant: Grant): SQL | undefined {
  return and(
    onObject(grant),
    eq(tuples.relation, grant.relation),
    or(
      and(eq(tuples.subjectType, "org"), ne(tuples.subjectRelation, "")),
      and(inArray(tuples.subjectType, ["usr", visitor.subjectType]), eq(tuples.subjectId, everyone)),
    ),
  );
}

/** The tuples that a visibility consists of. */
export function tuplesOfVisibility(rules: Rules, input: SetVisibility): TupleKey[] {
  const { visibility, orgId, ...grant } = input;
  if (visibility === "private") return [];
  if (visibility === "public") {
    return [{ subjectType: "usr", subjectId: everyone }, visitor].map((subject) =>
      canonicalKey(rules, { ...subject, ...grant }),
    );
  }
  if (!orgId) throw fieldError(["orgId"], "is required for the visibility org");
  // No role implies another, so without a model's `view` each is named.
  return (ruleOf(rules, "org", "view") ? ["view"] : ["owner", "admin", "member"]).map((subjectRelation) =>
    canonicalKey(rules, { subjectType: "org", subjectId: orgId, subjectRelation, ...grant }),
  );
}

async function isPublicByRow(context: Context, grant: Grant): Promise<boolean> {
  const [key] = await withSources(context, [{ subjectType: "usr", subjectId: everyone, ...grant }]);
  return key?.source !== undefined;
}

export async function getVisibility(context: Context, input: z.output<typeof GetVisibility>): Promise<Visibility> {
  const grant = canonicalGrant(context.settings.rules, input);
  if (await isPublicByRow(context, grant)) return { visibility: "public" };
  const rows = await context.db
    .select()
    .from(tuples)
    .where(and(visibilityTuplesOn(grant), isLive));
  if (rows.some(({ subjectId }) => subjectId === everyone)) return { visibility: "public" };
  return { visibility: rows.length > 0 ? "org" : "private" };
}

/** Replaces the object's org-wide and public tuples. Its grants to users and groups, and its parents, stay. */
export function setVisibility(context: Context, input: SetVisibility): Promise<Visibility> {
  const grant = canonicalGrant(context.settings.rules, input);
  const keys = tuplesOfVisibility(context.settings.rules, input);
  return transaction(context, async (tx) => {
    // An object has no row of ours to lock, and two changes at once would leave the tuples of both.
    await lockByName(tx.db, `${grant.objectType} ${grant.objectId}`);
    if (input.visibility !== "public" && (await isPublicByRow(tx, grant)))
      throw forbidden("A row of the app's own opens this to everyone. Change that row instead.");
    await holdOrgs(tx, keys);
    await tx.db.delete(tuples).where(visibilityTuplesOn(grant));
    await ensureTuples(tx, keys);
    await recordEvent(tx, {
      action: "authz.visibility.set",
      target: { kind: grant.objectType, id: grant.objectId },
      metadata: { object_type: grant.objectType, object_id: grant.objectId, visibility: input.visibility },
    });
    return { visibility: input.visibility };
  });
}
