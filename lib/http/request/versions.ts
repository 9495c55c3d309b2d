import { FlametrenchError } from "../../errors/flametrench-error.ts";

/** Up to 0.3 each version only adds to the one before. 0.4 changes a few answers: see `asksFor04`. */
export const versions = ["0.1", "0.2", "0.3", "0.4"];

export function negotiateVersion(headers: Headers): string | null {
  const asked = headers.get("flametrench-version");
  if (asked === null || versions.includes(asked)) return asked;
  throw new FlametrenchError("unsupported_version", `Flametrench-Version must be one of ${versions.join(", ")}.`);
}
