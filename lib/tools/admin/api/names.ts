import type { Backend, Paged } from "./backend.ts";
import type { FoundUser, Org, User } from "./resources.ts";

const uuidPattern = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** A tuple names a user or an org by UUID, and every other operation by its prefixed id. */
export function prefixedId(type: string, id: string): string {
  return (type === "usr" || type === "org") && uuidPattern.test(id) ? `${type}_${id.replaceAll("-", "")}` : id;
}

export function tupleId(type: string, id: string): string {
  const hex = type === "usr" || type === "org" ? new RegExp(`^${type}_([0-9a-f]{32})$`).exec(id)?.[1] : undefined;
  return hex?.replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-") ?? id;
}

export function orgName({ name, slug, id }: Org): string {
  return name || slug || id;
}

export type Names = Map<string, string>;

/** What to call each of these users and orgs. Any other id, and any that is unknown, is left out. */
export async function lookUpNames(backend: Backend, ids: (string | null | undefined)[]): Promise<Names> {
  const ofType = (type: string): string[] =>
    [...new Set(ids)].flatMap((id) => (id && new RegExp(`^${type}_[0-9a-f]{32}$`).test(id) ? [id] : []));
  const names: Names = new Map();
  // A name is a nicety, and its failure no reason to withhold the page.
  const each = <Item>(route: `GET /${string}`, type: string, nameOf: (item: Item) => string | null | undefined) =>
    ofType(type).map(async (id) => {
      const name = await backend.call<Item>(route, { id }).then(nameOf, () => null);
      if (name) names.set(id, name);
    });
  async function searched(): Promise<void> {
    const { data } = await backend
      .call<Paged<FoundUser>>("POST /users/search", { ids: ofType("usr"), limit: 200 })
      .catch(() => ({ data: [] }));
    for (const { user, email, suspended_email } of data)
      names.set(user.id, email || suspended_email || user.display_name || user.id);
  }
  const canSearch = backend.offers("POST /users/search") && ofType("usr").length > 0;
  await Promise.all([
    ...(canSearch ? [searched()] : each<User>("GET /users/{id}", "usr", (user) => user.display_name)),
    ...each<Org>("GET /orgs/{id}", "org", orgName),
  ]);
  return names;
}
