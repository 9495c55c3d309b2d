import { forbidden } from "../../lib/errors/flametrench-error.ts";
import { unmanagedIn } from "../../lib/features/review/unmanaged.ts";
import { limits } from "../../lib/input/limits.ts";
import { withContext } from "../../lib/instance/runtime.ts";
import { requireOrg } from "../../lib/next/visitor.ts";
import type { Intents } from "../screen/submission.ts";

export const reviewIntents: Intents = {
  async takeOver({ api, field, t }) {
    const objects = [{ objectType: field("object_type"), objectId: field("object_id") }];
    await api.takeOver({ orgId: field("org_id"), objects });
    return { notice: t("You manage it now.") };
  },

  async takeOverAll({ runtime, api, field, t }) {
    const { org, membership } = await requireOrg(runtime, field("org_id"));
    if (membership.role !== "owner") throw forbidden("Only an owner of this org can do this.");
    // No more than they agreed to. The list is read again for each batch, since a parent brings its children a manager.
    const agreed = Number(field("count"));
    let count = 0;
    while (count < agreed) {
      const left = await withContext(runtime, (context) => unmanagedIn(context, org.id));
      if (left.length === 0) break;
      const objects = left.slice(0, Math.min(limits.batchSize, agreed - count));
      try {
        count += (await api.takeOver({ orgId: org.id, objects })).taken;
      } catch (error) {
        if (count === 0) throw error;
        return { notice: t("{count} taken over. The rest could not be, so try again.", { count }) };
      }
    }
    return { notice: t("{count} taken over.", { count }) };
  },
};
