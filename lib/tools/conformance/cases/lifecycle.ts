import { unknownId } from "../factories/values.ts";
import type { Api, Input } from "../harness/api.ts";
import { type It, notFound, terminal } from "../harness/case.ts";
import { expectThat } from "../harness/expect.ts";

type Noun = "User" | "Credential" | "Org" | "Membership";
const prefixes = { User: "usr", Credential: "cred", Org: "org", Membership: "mem" };
const invalid = "409 precondition.invalid_transition";

function movesOf(Noun: Noun) {
  const revoked = Noun === "Membership" ? "adminRemove" : (`revoke${Noun}` as const);
  return { suspended: `suspend${Noun}`, reinstated: `reinstate${Noun}`, revoked } as const;
}

/** Each state but active, with the operation that leads to it. */
export const inactiveStates = (Noun: Noun) =>
  (["suspended", "revoked"] as const).map((state) => [state, movesOf(Noun)[state]] as const);

/** Every move of `active ⇄ suspended → revoked`, allowed and refused. `make` also says who may end the record. */
export function lifecycleCases(it: It, Noun: Noun, make: (api: Api) => Promise<{ ref: Input; revoker?: Api }>): void {
  const noun = Noun.toLowerCase();
  const prefix = prefixes[Noun];
  const get = `get${Noun}` as const;
  const moves = movesOf(Noun);
  // The contract has several codes that fit a refused move, and does not say which.
  const notActive = [
    `409 precondition.${prefix === "usr" ? "user" : prefix}_not_active`,
    `409 conflict.${noun}_not_active`,
  ].slice(0, Noun === "Credential" ? 2 : 1);
  const table = [
    ["active", "suspended", "suspended"],
    ["active", "revoked", "revoked"],
    ["active", "reinstated", [invalid]],
    ["suspended", "reinstated", "active"],
    ["suspended", "revoked", "revoked"],
    ["suspended", "suspended", [invalid, ...notActive]],
    ["revoked", "suspended", [terminal, invalid, ...notActive]],
    ["revoked", "reinstated", [terminal, invalid, ...notActive]],
    ["revoked", "revoked", Noun === "Membership" ? [terminal, ...notActive] : [terminal]],
  ] as const;

  for (const [from, move, end] of table) {
    const isAllowed = typeof end === "string";
    it(`${from === "active" ? "an" : "a"} ${from} ${noun} ${isAllowed ? "can" : "cannot"} be ${move}`, async (api) => {
      const { ref, revoker = api } = await make(api);
      const caller = (verb: string) => (verb === "revoked" ? revoker : api);
      if (from !== "active") await caller(from).ok(moves[from], ref, { status: from });
      const { id, created_at, updated_at } = await api.ok(get, ref, { status: from });
      if (isAllowed) {
        const after = await caller(move).ok(moves[move], ref, { id, created_at, status: end });
        expectThat(Date.parse(after.updated_at) >= Date.parse(updated_at), `updated_at from ${updated_at} on`, after);
      } else await caller(move).refuses(moves[move], ref, ...end);
      await api.ok(get, ref, { id, status: isAllowed ? end : from });
    });
  }

  for (const [verb, operation] of Object.entries({ read: get, ...moves })) {
    it(`an unknown ${noun} cannot be ${verb}`, async (api) => {
      const { ref, revoker = api } = Noun === "Membership" ? await make(api) : { ref: {} };
      const caller = verb === "revoked" ? revoker : api;
      await caller.refuses(operation, { ...ref, [`${prefix}_id`]: unknownId(prefix) }, notFound);
    });
  }
}
