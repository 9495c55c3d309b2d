import type { Call } from "../../platform/operations/call.ts";
import { requireSignedIn } from "../../platform/principal/caller.ts";
import type { Session } from "../../platform/principal/signed-in.ts";
import { markBrowser } from "../credentials/known-browser.ts";
import { stampSession } from "./sessions.ts";

/** After a change that ends every mark of the account, the browser that made it stays known. */
export async function keepBrowserKnown(
  { context, viaCookie, reply }: Call<unknown>,
  { credId }: Session,
): Promise<void> {
  if (viaCookie) reply.cookies.browser = await markBrowser(context, credId);
}

/** Stamps the caller's session. A browser gets a new token; a bearer has nowhere to be handed one, and keeps its own. */
export async function stepUp(
  { context, caller, viaCookie, reply }: Call<unknown>,
  what: "authenticatedAt" | "mfaVerifiedAt",
): Promise<void> {
  const token = await stampSession(context, requireSignedIn(caller).session, what, { replaceToken: viaCookie });
  if (token) reply.cookies.session = token;
}
