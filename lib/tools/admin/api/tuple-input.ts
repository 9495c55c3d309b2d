import { type Backend, BackendError, type Paged } from "./backend.ts";
import { lookUpNames, type Names, prefixedId, tupleId } from "./names.ts";
import type { FoundUser, TupleKey, User } from "./resources.ts";

type Side = "subject" | "object";

const refusal = (field: string, message: string): BackendError =>
  new BackendError(400, `invalid_format.${field}`, message);

/** The one user with this address. The specification's search matches any part, so more than one is no answer. */
export async function userWithAddress(
  backend: Backend,
  address: string,
  field: string,
  { mustBeVerified = false } = {},
): Promise<string> {
  const candidates = backend.offers("POST /users/search")
    ? (await backend.call<Paged<FoundUser>>("POST /users/search", { query: address, limit: 200 })).data.filter(
        ({ email }) => email === address.normalize("NFC").toLowerCase(),
      )
    : (await backend.callIfServed<Paged<User>>("GET /users", { query: address }))?.data.map((user) => ({ user }));
  const [found, another]: FoundUser[] = candidates ?? [];
  if (!found || another)
    throw refusal(field, `${found ? "Several users match" : "No user has"} ${address}. Give the id.`);
  if (mustBeVerified && !found.email_verified)
    throw refusal(
      field,
      `Whoever signed up as ${address} has not verified it. If you mean them, give ${found.user.id}.`,
    );
  return found.user.id;
}

/** One side of a tuple as it is typed: `doc:42`, `usr_…`, `org_…`, an address, or for a set `grp:eng#member`. */
export async function parseSide(
  backend: Backend,
  side: Side,
  typed = "",
  addresses: { mustBeVerified?: boolean } = {},
): Promise<Record<string, string | undefined>> {
  // Only where the match can be seen to be exact: access must not go to someone whose address merely contains it.
  const isAddress = /^[^\s:]+@[^\s:]+$/.test(typed) && backend.offers("POST /users/search");
  const text = isAddress ? await userWithAddress(backend, typed, side, addresses) : typed;
  const qualified = text.replace(/^(usr|org)_(?=[0-9a-f]{32}(#|$))/, "$1:$&");
  const [, type, id, relation] =
    (side === "subject" ? /^(\w+):(.+?)(?:#(\w+))?$/s : /^(\w+):(.+)$/s).exec(qualified) ?? [];
  if (!type || !id)
    throw refusal(side, `Write the ${side} as type:id, such as doc:42, or as the id of a user or an org.`);
  return { [`${side}_type`]: type, [`${side}_id`]: tupleId(type, id), ...(relation && { subject_relation: relation }) };
}

export async function namesInTuples(backend: Backend, tuples: TupleKey[]): Promise<Names> {
  const ends = tuples.flatMap((key) => [
    { objectType: key.subject_type, objectId: key.subject_id },
    { objectType: key.object_type, objectId: key.object_id },
  ]);
  const ids = ends.map(({ objectType, objectId }) => prefixedId(objectType, objectId));
  const [names, labels = []] = await Promise.all([lookUpNames(backend, ids), backend.labelsOf?.(ends)]);
  return new Map([...names, ...labels]);
}
