// The ways in which an event can name someone or something. Each has an index that keeps its events in time order.
import { and, eq, isNotNull, type SQL, sql } from "drizzle-orm";
import { events, type NamingKey, namedIn } from "../db/schema.ts";
import { decodeId, encodeId, isIdType, isValidId, uuidPattern } from "../ids/codec.ts";
import type { Context } from "../platform/context/context.ts";
import { featuresOf } from "../platform/feature/feature.ts";

export function names(key: NamingKey, value: string): SQL {
  return sql`(${namedIn(events.metadata, key)} = ${value}::text and ${isNotNull(events.position)})`;
}

/** The events whose target is the user, or a record of theirs. */
export function targetsUser({ settings }: Context, usrId: string): SQL {
  const { uuid } = decodeId(usrId);
  const tables = featuresOf(settings).flatMap(({ userRecords = {} }) => Object.entries(userRecords));
  const records = tables.map(
    ([prefix, table]) =>
      sql`select ${`${prefix}_`}::text || replace(id::text, '-', '') from ${table} where usr_id = ${uuid}`,
  );
  return sql`${events.targetId} = any(array(select ${usrId}::text union all ${sql.join(records, sql` union all `)}))`;
}

/** A target names a record of ours by its prefixed id, and a tuple by its UUID. */
function spellingsOf(kind: string | undefined, id: string): { kind?: string; prefixed?: string; plain: string } {
  const prefix = id.slice(0, id.indexOf("_"));
  if (isValidId(id) && (kind ?? prefix) === prefix) return { kind: prefix, prefixed: id, plain: decodeId(id).uuid };
  if (!kind || !isIdType(kind) || !uuidPattern.test(id)) return { kind, plain: id };
  const plain = id.toLowerCase();
  const prefixed = encodeId(kind, plain);
  return { kind, plain, prefixed: isValidId(prefixed) ? prefixed : undefined };
}

/** An event is about a thing if any one of these holds. Without a `kind`, whatever has the id counts. */
export function mentionsOf(context: Context, thing: { kind?: string | undefined; id: string }): SQL[] {
  const { kind, prefixed, plain } = spellingsOf(thing.kind, thing.id);
  const ofKind = (condition: SQL, type: SQL): SQL =>
    (kind && and(condition, sql`${type} = ${kind}::text`)) || condition;
  const targets = (id: string): SQL => ofKind(eq(events.targetId, id), sql`${events.targetKind}`);
  const anywhere = [
    targets(plain),
    ofKind(names("object_id", plain), sql`${events.metadata} ->> 'object_type'`),
    ofKind(names("subject_id", plain), sql`${events.metadata} ->> 'subject_type'`),
  ];
  if (!prefixed) return anywhere;
  if (kind !== "usr") return [...anywhere, targets(prefixed)];
  return [...anywhere, targetsUser(context, prefixed), names("usr_id", prefixed), names("from_usr_id", prefixed)];
}
