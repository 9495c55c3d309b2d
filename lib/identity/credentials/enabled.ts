import { forbidden } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";

export function requireEnabled({ settings }: Context, method: "password" | "passkeys" | "mailCode"): void {
  if (!settings.signIn[method]) throw forbidden(`This way to sign in is off. It needs signIn.${method}.`);
}
