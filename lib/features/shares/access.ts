import { canonicalGrant, type Grant } from "../../authorization/model/names.ts";
import { granting, objectManager } from "../../authorization/tuples/access.ts";
import { requireEntitled, requireManager } from "../../authorization/tuples/entitlement.ts";
import { forbidden } from "../../errors/flametrench-error.ts";
import type { AccessRule } from "../../platform/operations/call.ts";
import { usrIdOf } from "../../platform/principal/caller.ts";
import { getShare } from "./shares.ts";

export const entitledToShare: AccessRule<Grant & { createdBy?: string | undefined }> = {
  description: granting,
  session: "required",
  async enforce({ context, caller, input }) {
    await requireEntitled(context, usrIdOf(caller), canonicalGrant(context.settings.rules, input));
    if ((input.createdBy ?? usrIdOf(caller)) !== usrIdOf(caller)) throw forbidden("created_by can only name yourself.");
  },
};

export const managerOfShare: AccessRule<{ shrId: string }> = {
  description: objectManager.description,
  session: "required",
  enforce: async ({ context, caller, input }) =>
    requireManager(context, usrIdOf(caller), await getShare(context, input), "share"),
};
