import type { Context } from "../platform/context/context.ts";
import { featuresOf } from "../platform/feature/feature.ts";
import type { Feature, Settings } from "../platform/settings/settings.ts";
import type { Membership } from "../tenancy/rows/membership-rows.ts";
import type { Org } from "../tenancy/rows/org-rows.ts";
import type { CurrentUser } from "./guards.ts";

type Owner = "user" | "org";
type ValuesOf<Listed, Of extends Owner> = Listed extends Feature<{ fields: Record<Of, infer Values> }> ? Values : never;
type With<Base, Values> = Base &
  ([Values] extends [never] ? unknown : [keyof Values] extends [never] ? unknown : { fields: Values });

export type UserOf<Listed> = With<CurrentUser, ValuesOf<Listed, "user">>;
export type MembershipOf<Listed> = { org: With<Org, ValuesOf<Listed, "org">>; membership: Membership };

/** `run` gives a context, and is called only if the app declares such fields. */
export async function withFields<Holder extends { id: string }>(
  settings: Settings,
  owner: Owner,
  holder: Holder,
  run: (load: (context: Context) => Promise<object>) => Promise<object>,
): Promise<Holder> {
  const read = featuresOf(settings).find(({ fieldsOf }) => fieldsOf?.[owner])?.fieldsOf?.[owner];
  return read ? { ...holder, fields: await run((context) => read(context, holder.id)) } : holder;
}
