import { type Program, programOf, type Setup, termOf } from "../../authorization/engine/program.ts";
import { isKnownRelation, isLink } from "../../authorization/model/parse-rules.ts";
import { type FlametrenchError, invalidSetup } from "../../errors/flametrench-error.ts";
import { Role } from "../../input/fields.ts";
import { roleType } from "./role-tuples.ts";

/** The permissions on `org` that roles may hold, each with what the screens call it. */
export type Offer = ReadonlyMap<string, string>;

const refusal = (why: string): FlametrenchError => invalidSetup(`orgRoles ${why}.`);

export function parseOffer(permissions: Readonly<Record<string, string>> | undefined): Offer {
  const entries = Array.isArray(permissions) ? [] : Object.entries(permissions ?? {});
  if (entries.length === 0) throw refusal('needs permissions, such as { pay: "Pay invoices" }');
  for (const [name, label] of entries) {
    if (typeof label !== "string" || !label.trim()) throw refusal(`needs a label for "${name}"`);
    if (Role.safeParse(name).success) throw refusal(`cannot offer "${name}", which is a built-in role`);
  }
  return new Map(entries);
}

/** A role that seemed to grant something, and did not, would be found out only by its holder. */
export function checkOffer(offer: Offer, setup: Setup): void {
  const { rules } = setup;
  if (Object.hasOwn(rules, roleType)) throw refusal(`needs the type "${roleType}" for itself. Rename it in the model`);
  for (const name of offer.keys()) {
    if (!/^[a-z_][a-z0-9_]{1,31}$/.test(name) || !isKnownRelation(rules, "org", name) || isLink(rules, "org", name))
      throw refusal(`offers "${name}", which is no permission on org in the model`);
    if (!countsTuples(programOf(setup), name))
      throw refusal(
        `offers "${name}", whose rule has allOf or except and so takes no role. Write direct() in it, where a role should count`,
      );
  }
}

function countsTuples(program: Program, permission: string): boolean {
  const names = new Set([permission]);
  for (const name of names) {
    const { direct, any, all } = termOf(program, "org", name);
    if (direct.includes(permission)) return true;
    for (const other of [...any, ...all]) names.add(other);
  }
  return false;
}
