import type { Context } from "../../platform/context/context.ts";
import { issuerOf } from "../../platform/settings/address.ts";
import { verificationKeys } from "./keys.ts";

/** An ID token of ours, expired or not. Undefined for anything else. */
export async function readIdTokenHint(context: Context, hint: string | undefined) {
  if (!hint) return undefined;
  const { compactVerify, decodeJwt } = await import("jose");
  const verified = await compactVerify(hint, await verificationKeys(context)).catch(() => undefined);
  if (verified?.protectedHeader.typ !== "JWT") return undefined;
  const { iss, aud, sub, sid } = decodeJwt(hint);
  return iss === issuerOf(context.settings)
    ? { clientId: String(aud), usrId: String(sub), sesId: String(sid) }
    : undefined;
}
