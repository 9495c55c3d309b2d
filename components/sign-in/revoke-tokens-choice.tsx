import type { ReactNode } from "react";
import type { Translate } from "../../lib/platform/wording/strings.ts";

/** Stands beside every field for a new password. */
export function RevokeTokensChoice({ t }: { t: Translate }): ReactNode {
  return (
    <label className="ft-check">
      <input type="checkbox" name="revoke_pats" />
      {t("Revoke my access tokens too. Any that I have keep working otherwise.")}
    </label>
  );
}
