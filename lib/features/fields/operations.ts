import { z } from "zod";
import { recordEvent } from "../../audit/record-event.ts";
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

/** The app's own schemas judge what is inside. */
const withFields = <Inside>() => ({
  fields: z.record(z.string(), z.unknown()) as unknown as z.ZodType<Inside, Inside>,
});

const changed = { names: z.array(z.string()) };

const formOf = (fields: Fields) => ({
  notice: english("Saved."),
  read: async (form: FormData) => ({ fields: await fieldsInForm(fields, form) }),
});

function requireEditable(fields: Fields, { caller, input }: Call<{ fields: object }>): void {
  const closed = Object.keys(input.fields).find((name) => Object.hasOwn(fields, name) && !fields[name]?.editable);
  if (closed === undefined || caller.operator) return;
  throw new FlametrenchError("forbidden", `Only the app itself can change ${closed}.`, {
    details: { field: `fields.${closed}` },
  });
}

export function userOperations<Declared extends Fields>(fields: Declared) {
  const output = z.strictObject(withFields<Values<Declared>>());
  const input = UserRef.extend(withFields<Changes<Declared>>());
  const read = async (context: Context, usrId: string) => ({
    fields: (await readValues(context, fields, usrId)) as Values<Declared>,
  });

  async function update(context: Context, { usrId, fields: given }: z.output<typeof input>) {
    const changes = await parseChanges(fields, given);
    return transaction(context, async (tx) => {
      requireNotRevoked("user", (await lockUser(tx, usrId)).status);
      await saveChanges(tx, usrId, changes);
      // No value, which erasure could not take back.
      const metadata = { names: changes.map(({ name }) => name) };
      await recordEvent(tx, { action: "identity.user.update_fields", target: { kind: "usr", id: usrId }, metadata });
      return read(tx, usrId);
    });
  }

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
      input,
      output,
      form: formOf(fields),
      run: update,
      async serve(call) {
        requireEditable(fields, call);
        return update(call.context, call.input);
      },
    }),
  };
}

export function orgOperations<Declared extends Fields>(fields: Declared) {
  const output = z.strictObject(withFields<Values<Declared>>());
  const input = OrgRef.extend(withFields<Changes<Declared>>());
  const read = async (context: Context, orgId: string) => ({
    fields: (await readValues(context, fields, orgId)) as Values<Declared>,
  });

  async function update(context: Context, { orgId, fields: given }: z.output<typeof input>) {
    const changes = await parseChanges(fields, given);
    return transaction(context, async (tx) => {
      requireNotRevoked("org", (await lockOrg(tx, orgId)).status);
      await saveChanges(tx, orgId, changes);
      const metadata = { names: changes.map(({ name }) => name) };
      await recordEvent(tx, {
        action: "tenancy.org.update_fields",
        target: { kind: "org", id: orgId },
        orgId,
        metadata,
      });
      return read(tx, orgId);
    });
  }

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
      input,
      output,
      form: formOf(fields),
      run: update,
      async serve(call) {
        requireEditable(fields, call);
        return update(call.context, call.input);
      },
    }),
  };
}
