import type { TupleKey } from "../../authorization/model/names.ts";
import { allLinks } from "../../authorization/model/parse-rules.ts";
import { isBlock } from "../../authorization/tuples/withdraw-grants.ts";
import type { Context } from "../../platform/context/context.ts";
import { typesOf } from "./objects.ts";

/** Not what ties an object to its org, keeps someone out, or belongs to a membership or a role. */
export function isWithdrawable(context: Context, { objectType, relation, subjectType }: TupleKey): boolean {
  if (objectType === "grp") return relation === "member" && ["usr", "grp"].includes(subjectType);
  const isLink = allLinks(context.settings.rules).includes(relation);
  return typesOf(context).includes(objectType) && !isLink && !isBlock(context, { objectType, relation });
}
