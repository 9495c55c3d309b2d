import { limits } from "../../lib/input/limits.ts";
import type { Translate } from "../../lib/platform/wording/strings.ts";

// Not type="email": browsers refuse international addresses that are valid.
export const emailInput = { inputMode: "email", autoCapitalize: "none", spellCheck: false, required: true } as const;
export const currentPasswordInput = {
  name: "current_password",
  type: "password",
  autoComplete: "current-password",
  required: true,
};
export const newPasswordInput = (t: Translate) =>
  ({
    type: "password",
    autoComplete: "new-password",
    hint: t("At least {count} characters.", { count: limits.passwordMinLength }),
    required: true,
  }) as const;
export const codeInput = { name: "code", inputMode: "numeric", autoComplete: "one-time-code", required: true } as const;
export const letterCodeInput = { autoComplete: "off", autoCapitalize: "characters", spellCheck: false, required: true };
