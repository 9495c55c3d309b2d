import { inArray, sql } from "drizzle-orm";
import type { AuditEvent } from "../../audit/list-events.ts";
import { type LabelReader, readLabels } from "../../authorization/labels.ts";
import { canonicalId, ownId } from "../../authorization/model/names.ts";
import { sqlArray } from "../../authorization/tuples/org-of-object.ts";
import { queryRows } from "../../db/database.ts";
import { events, groups, orgs } from "../../db/schema.ts";
import { describePeople } from "../../identity/users/people.ts";
import { encodeId, uuidPattern } from "../../ids/codec.ts";
import type { Context } from "../../platform/context/context.ts";
import type { Caller } from "../../platform/principal/caller.ts";

/** A user or an org has its prefixed id here, where it can be one of ours. */
export interface Thing {
  kind: string;
  id: string;
}

/** An access token reads the trail by a scope that says nothing of the app's objects, so it is given no label. */
export type TrailReader = LabelReader | { kind: "token" };

export function readerOf({ operator, signedIn }: Caller): TrailReader {
  if (operator) return { kind: "trusted" };
  return signedIn ? { kind: "user", usrId: signedIn.user.id } : { kind: "token" };
}

/** Of an event that deletes something. Whoever reads that event reads this too, so it is nobody's secret. */
export const nameAtDeletion = sql`(metadata ->> case when action = 'tenancy.group.delete' then 'name' else 'label' end)`;

export type NameOf = (thing: Thing, event: AuditEvent) => { text: string; isDeleted: boolean } | undefined;

const longestLabel = 80;
const keyOf = ({ kind, id }: Thing): string => `${kind}:${id}`;

export function toThing(kind: string, given: string): Thing {
  const id = canonicalId(kind, given);
  return { kind, id: ownId("usr", kind, id) ?? ownId("org", kind, id) ?? id };
}

/** Looks up what these are called. Unless the reader is trusted, another org and its groups have no name. */
export async function lookUpNames(context: Context, reader: TrailReader, things: Thing[]): Promise<NameOf> {
  const { db } = context;
  const ids = (kind: string): string[] => [
    ...new Set(things.flatMap((thing) => (thing.kind === kind ? thing.id : []))),
  ];
  const ownIds = (kind: "usr" | "org"): string[] => ids(kind).filter((id) => ownId(kind, kind, canonicalId(kind, id)));
  const names = new Map<string, { text: string | null; orgId?: string | null; isDeleted?: true }>();

  for (const [id, { displayName, email }] of await describePeople(context, ownIds("usr")))
    names.set(`usr:${id}`, { text: displayName?.trim() || email });
  const orgIds = ownIds("org");
  for (const { id, name, slug } of orgIds.length > 0
    ? await db.select().from(orgs).where(inArray(orgs.id, orgIds))
    : [])
    names.set(`org:${id}`, { text: name?.trim() || slug, orgId: id });
  const groupIds = ids("grp").filter((id) => uuidPattern.test(id));
  if (groupIds.length > 0)
    for (const { id, name, orgId } of await db.select().from(groups).where(inArray(groups.id, groupIds)))
      names.set(`grp:${id}`, { text: name, orgId });
  const objects = things.map(({ kind, id }) => ({ objectType: kind, objectId: id }));
  if (reader.kind !== "token")
    for (const [key, text] of await readLabels(context, reader, objects)) if (!names.has(key)) names.set(key, { text });
  const unnamed = things.filter((thing) => thing.kind !== "usr" && !names.has(keyOf(thing)));
  for (const { text, orgId, ...thing } of await lastNames(context, unnamed))
    names.set(keyOf(thing), { text, orgId: orgId && encodeId("org", orgId), isDeleted: true });

  return (thing, event) => {
    const { text, orgId, isDeleted = false } = names.get(keyOf(thing)) ?? {};
    const isInReach = reader.kind === "trusted" || orgId === undefined || orgId === event.scope?.id;
    return text && isInReach ? { text, isDeleted } : undefined;
  };
}

/** What is gone is called what the event of its deletion calls it. That event is among its last. */
async function lastNames(
  { db }: Context,
  things: Thing[],
): Promise<(Thing & { text: string; orgId: string | null })[]> {
  if (things.length === 0) return [];
  return queryRows(
    db,
    sql`select kind, target_id as id, org_id as "orgId", left(text, ${longestLabel}) as text
    from unnest(${sqlArray([...new Set(things.map(({ id }) => id))])}) as given (id), lateral (
      select target_kind as kind, target_id, org_id, action, outcome, ${nameAtDeletion} as text
      from ${events} where target_id = given.id order by occurred_at desc limit 10
    ) as latest
    where action in ('tenancy.group.delete', kind || '.delete') and outcome = 'success' and text is not null`,
  );
}
