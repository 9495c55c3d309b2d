import { z } from "zod";
import { limits } from "../../input/limits.ts";
import type { Page } from "../../input/page.ts";
import type { Context } from "../../platform/context/context.ts";
import { canonicalShape, canonicalSubject, RelationName, subjectFields, TypeName } from "../model/names.ts";
import { limitExceeded } from "./check.ts";
import { inLane } from "./lanes.ts";
import { reach } from "./reach.ts";
import { candidatesPerPage, idPageFields, siftPage, startAfter } from "./sift-page.ts";

export const ListObjects = z.strictObject({
  ...subjectFields,
  relation: RelationName,
  objectType: TypeName,
  ...idPageFields,
});

/** The ids of a type on which the subject holds the relation, each once, in byte order. */
export async function listObjects(context: Context, input: z.output<typeof ListObjects>): Promise<Page<string>> {
  const subject = canonicalSubject(context.settings.rules, input);
  const shape = canonicalShape(context.settings.rules, input);
  const bounds = { mostSteps: limits.listSteps, mostIds: candidatesPerPage, after: startAfter(input) };
  const { ids } = await inLane(context, "large", subject.subjectId, () => reach(context, subject, shape, bounds));
  if (!ids) throw limitExceeded();
  const { allowed, nextCursor } = await siftPage(context, ids, input.limit, (objectId) => ({
    ...subject,
    ...shape,
    objectId,
  }));
  return { data: allowed, page: { nextCursor } };
}
