import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";

export function requireEnabled({ settings }: Context, method: "password" | "passkeys" | "mailCode"): void {
  if (!settings.signIn[method])
    throw new FlametrenchError("forbidden", `This way to sign in is off. It needs signIn.${method}.`);
}
