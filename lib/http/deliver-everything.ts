import { sendLogoutNotices } from "../features/oauth-provider/end-grants.ts";
import { deliverWebhooks } from "../features/webhooks/deliver.ts";
import { sweep } from "../platform/feature/sweep.ts";

/** What the worker does, for a host that has a scheduler instead. The counts are of webhooks. */
export const deliverEverything: typeof deliverWebhooks = async (context, input) => {
  const delivered = await deliverWebhooks(context, input);
  await sendLogoutNotices(context);
  await sweep(context);
  return delivered;
};
