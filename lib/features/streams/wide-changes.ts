// A change to a group's grant, or to an object's visibility, names none of the people whose access it changes.
import type { AuditEvent } from "../../audit/list-events.ts";
import { everyone } from "../../authorization/model/names.ts";
import { orgsOfObject } from "../../authorization/tuples/org-of-object.ts";
import { remembered } from "../../db/remembered.ts";
import type { Context } from "../../platform/context/context.ts";

const ofAccess = /^authz\.(?!share\.|action\.)|^tenancy\.(group\.(delete|\w+_member)|role\.(update|delete))$/;

export function changesAccessOfMany({ action, outcome, metadata }: AuditEvent): boolean {
  if (outcome !== "success" || !ofAccess.test(action)) return false;
  if (metadata.subject_id === everyone || metadata.subject_relation) return true;
  // An app may link each new object to its parent, which no tab has open yet.
  return metadata.subject_type !== "usr" && action !== "authz.tuple.create";
}

// Every stream of a process hears the same event objects, so one lookup serves them all.
const lookups = new WeakMap<AuditEvent, Promise<string[]>>();

/** Server code need not name an org, and a group that was given something may be another org's. */
export function orgsTouchedBy(context: Context, event: AuditEvent): Promise<string[]> {
  const { scope, target, metadata } = event;
  const orgsOf = (type: unknown, id: unknown): Promise<string[]> =>
    orgsOfObject(context, { objectType: String(type), objectId: String(id) }).catch(() => []);
  return remembered(lookups, event, async () => [
    ...(scope ? [scope.id] : await orgsOf(metadata.object_type ?? target.kind, metadata.object_id ?? target.id)),
    ...(metadata.subject_relation ? await orgsOf(metadata.subject_type, metadata.subject_id) : []),
  ]);
}
