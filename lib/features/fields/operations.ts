import { z } from "zod";
import { type NewEvent, recordEvent } from "../../audit/record-event.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { ownUser } from "../../identity/users/access.ts";
import { getUser, UserRef } from "../../identity/users/users.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import type { Call } from "../../platform/operations/call.ts";
import { eventShape } from "../../platform/operations/event-shape.ts";
import { operation } from "../../platform/operations/operation.ts";
import { lockUser } from "../../platform/principal/lock-user.ts";
import { requireNotRevoked } from "../../platform/transitions.ts";
import { english } from "../../platform/wording/strings.ts";
import { orgAdmin, orgMember, readsOrg, writesOrg } from "../../tenancy/access/rules.ts";
import { getOrg, lockOrg, OrgRef } from "../../tenancy/rows/org-rows.ts";
import type { Changes, Fields, Values } from "./declaration.ts";
import { fieldsInForm } from "./form-values.ts";
import { parseChanges, readValues, saveChanges } from "./values.ts";

const changed = { names: z.array(z.string()) };

/** The app's own schemas judge what is inside. */
const withFields = <Inside>() => ({
  fields: z.record(z.string(), z.unknown()) as unknown as z.ZodType<Inside, Inside>,
});

function requireEditable(fields: Fields, { caller, input }: Call<{ fields: object }>): void {
  const closed = Object.keys(input.fields).find((name) => Object.hasOwn(fields, name) && !fields[name]?.editable);
  if (closed === undefined || caller.operator) return;
  throw new FlametrenchError("forbidden", `Only the app itself can change ${closed}.`, {
    details: { field: `fields.${closed}` },
  });
}

/** What a user's operations and an org's share. `lock` gives the event of a change. */
function accessTo<Declared extends Fields>(fields: Declared, lock: (tx: Context, id: string) => Promise<NewEvent>) {
  const read = async (context: Context, id: string) => ({
    fields: (await readValues(context, fields, id)) as Values<Declared>,
  });
  async function update(context: Context, id: string, given: Record<string, unknown>): ReturnType<typeof read> {
    const changes = await parseChanges(fields, given);
    return transaction(context, async (tx) => {
      const event = await lock(tx, id);
      await saveChanges(tx, id, changes);
      // No value, which erasure could not take back.
      await recordEvent(tx, { ...event, metadata: { names: changes.map(({ name }) => name) } });
      return read(tx, id);
    });
  }
  const form = {
    notice: english("Saved."),
    read: async (data: FormData) => ({ fields: await fieldsInForm(fields, data) }),
  };
  return { read, update, form, output: z.strictObject(withFields<Values<Declared>>()) };
}

export function userOperations<Declared extends Fields>(fields: Declared) {
  const { read, update, form, output } = accessTo(fields, async (tx, id) => {
    requireNotRevoked("user", (await lockUser(tx, id)).status);
    return { action: "identity.user.update_fields", target: { kind: "usr", id } };
  });
  return {
    getUserFields: operation("GET /users/{usr_id}/fields", {
      summary: "The app's own fields of a user",
      action: "identity.user.read",
      access: ownUser,
      scope: "identity:read",
      input: UserRef,
      output,
      run: async (context, ref) => read(context, (await getUser(context, ref)).id),
    }),
    updateUserFields: operation("PUT /users/{usr_id}/fields", {
      summary: "Change some of the app's own fields of a user",
      action: "identity.user.update_fields",
      event: eventShape("usr", changed),
      access: ownUser,
      scope: "identity:write",
      input: UserRef.extend(withFields<Changes<Declared>>()),
      output,
      form,
      run: (context, input) => update(context, input.usrId, input.fields),
      async serve(call) {
        requireEditable(fields, call);
        return update(call.context, call.input.usrId, call.input.fields);
      },
    }),
  };
}

export function orgOperations<Declared extends Fields>(fields: Declared) {
  const { read, update, form, output } = accessTo(fields, async (tx, id) => {
    requireNotRevoked("org", (await lockOrg(tx, id)).status);
    return { action: "tenancy.org.update_fields", target: { kind: "org", id }, orgId: id };
  });
  return {
    getOrgFields: operation("GET /orgs/{org_id}/fields", {
      ...readsOrg,
      summary: "The app's own fields of an org",
      action: "tenancy.org.read",
      access: orgMember,
      area: "tenancy",
      input: OrgRef,
      output,
      run: async (context, ref) => read(context, (await getOrg(context, ref)).id),
    }),
    updateOrgFields: operation("PUT /orgs/{org_id}/fields", {
      ...writesOrg,
      summary: "Change some of the app's own fields of an org",
      action: "tenancy.org.update_fields",
      event: eventShape("org", changed),
      access: orgAdmin,
      area: "tenancy",
      input: OrgRef.extend(withFields<Changes<Declared>>()),
      output,
      form,
      run: (context, input) => update(context, input.orgId, input.fields),
      async serve(call) {
        requireEditable(fields, call);
        return update(call.context, call.input.orgId, call.input.fields);
      },
    }),
  };
}
