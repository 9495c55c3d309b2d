import { notFound } from "../../errors/flametrench-error.ts";
import { anySession } from "../../platform/operations/access.ts";
import type { AccessRule, Call } from "../../platform/operations/call.ts";
import { usrIdOf } from "../../platform/principal/caller.ts";

export function ownedByCaller<Input>(
  what: string,
  description: string,
  ownerOf: (call: Call<Input>) => Promise<string>,
): AccessRule<Input> {
  return {
    description,
    session: "required",
    isOwnAccount: async (call) => (await ownerOf(call)) === call.caller.user?.id,
    async enforce(call) {
      if ((await ownerOf(call)) !== usrIdOf(call.caller)) throw notFound(what);
    },
  };
}

export const ownUser = ownedByCaller<{ usrId: string }>("user", "That user.", async ({ input }) => input.usrId);

/** For whoever is signed in, about their own account, whether or not they are an operator. */
export const ownAccount: AccessRule<unknown> = { ...anySession, isOwnAccount: async () => true };
