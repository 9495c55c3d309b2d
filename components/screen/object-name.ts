import type { Host } from "./screen.ts";
import { capitalised } from "./wording.ts";

type Namer = Pick<Host, "runtime" | "t">;

export function nounOf({ runtime, t }: Namer, type: string): string {
  const own = { org: t("organization"), grp: t("group") };
  return Object.hasOwn(own, type) ? own[type as keyof typeof own] : t(runtime.settings.tables.get(type)?.noun ?? type);
}

export const typeTitle = (host: Namer, type: string): string => capitalised(host.t, nounOf(host, type));

/** An object goes by its label, or else its id. One that the reader may not see goes by its type alone. */
export function objectName(
  host: Namer,
  object: { objectType: string; objectId: string; label: string | null; isPrivate?: boolean },
): string {
  return object.isPrivate
    ? host.t("Private {type}", { type: nounOf(host, object.objectType) })
    : (object.label ?? object.objectId);
}
