import { forbidden } from "../../errors/flametrench-error.ts";
import type { AccessRule } from "./call.ts";

export const anyone: AccessRule<unknown> = { description: "Anyone.", session: "ignored", enforce: async () => {} };

export const anySession: AccessRule<unknown> = {
  description: "Any signed-in user.",
  session: "required",
  enforce: async () => {},
};

export const operatorOnly: AccessRule<unknown> = {
  description: "Operators only.",
  session: "required",
  enforce: () => Promise.reject(forbidden("Only an operator can do this.")),
};

/** A rule with one more condition, which is asked only of those whom the rule lets through. */
export function narrowed<Input>(
  rule: AccessRule<NoInfer<Input>>,
  description: string,
  enforce: AccessRule<Input>["enforce"],
): AccessRule<Input> {
  return {
    ...rule,
    description: `${rule.description} ${description}`,
    async enforce(call) {
      await rule.enforce(call);
      await enforce(call);
    },
  };
}

/** 403 for those who can see the thing, and 404 for the rest. */
export function operatorOnlyAmong<Input>(seers: AccessRule<Input>): AccessRule<Input> {
  return {
    ...narrowed<Input>(seers, "", operatorOnly.enforce),
    description: operatorOnly.description,
    isOwnAccount: undefined,
  };
}
