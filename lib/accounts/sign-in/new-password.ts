import { z } from "zod";
import { dropForeignHashesOf } from "../../identity/credentials/foreign-passwords.ts";
import { revokeUserSessions } from "../../identity/sessions/sessions.ts";
import { notifyOfNewPassword } from "../../identity/users/notify.ts";
import type { Context } from "../../platform/context/context.ts";
import { emit } from "../../platform/feature/feature.ts";

export const RevokePats = z.boolean().optional().describe("With the new password, revoke every access token too.");

/** Ends what the earlier password could have opened, and says so. Access tokens end only where the person asks. */
export async function afterNewPassword(tx: Context, usrId: string, revokesPats: boolean | undefined): Promise<void> {
  await dropForeignHashesOf(tx, usrId);
  await revokeUserSessions(tx, { usrId });
  await emit(tx, "passwordChanged", { usrId, revokesTokens: revokesPats ?? false });
  await notifyOfNewPassword(tx, usrId);
}
