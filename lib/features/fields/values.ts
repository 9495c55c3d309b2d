import { randomUUID } from "node:crypto";
import type { StandardSchemaV1 } from "@standard-schema/spec";
import { and, eq, sql } from "drizzle-orm";
import { preparedStatement, runPrepared } from "../../db/prepared.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { english } from "../../platform/wording/strings.ts";
import type { Field, Fields } from "./declaration.ts";
import { readPicture } from "./pictures.ts";
import { fieldValues } from "./tables.ts";

type Named = Record<string, unknown>;
/** Null clears the field. */
export type Change = { name: string; json: string | null; isPicture: boolean };

const lookup = preparedStatement(`select name, case when picture_id is null then value end as value, picture_id
  from flametrench.field_values where owner_id = $1`);

const deepestNesting = 16;
const isDeeperThan = (levels: number, value: unknown): boolean =>
  typeof value === "object" &&
  value !== null &&
  (levels === 0 || Object.values(value).some((inner) => isDeeperThan(levels - 1, inner)));

/** A schema that throws on a value has refused it. */
async function validate(schema: StandardSchemaV1, value: unknown): Promise<StandardSchemaV1.Result<unknown>> {
  try {
    return await schema["~standard"].validate(value);
  } catch {
    return { issues: [{ message: "It cannot be read" }] };
  }
}

/** What is stored is what was given, and it passes its schema at each read. So a value always has the declared type. */
export async function readValues({ db, settings }: Context, fields: Fields, ownerId: string): Promise<Named> {
  const rows = await runPrepared<Record<"name" | "value" | "picture_id", string | null>>(db, lookup, [ownerId]);
  const values: Named = {};
  for (const [name, { schema }] of Object.entries(fields)) {
    const { value, picture_id: pictureId } = rows.find((row) => row.name === name) ?? {};
    if (!schema) {
      values[name] = pictureId ? `${settings.basePath}${settings.apiPath}/pictures/${pictureId}` : null;
      continue;
    }
    const stored = value ? await validate(schema, JSON.parse(value)) : undefined;
    const result = stored && !stored.issues ? stored : await validate(schema, undefined);
    values[name] = result.issues ? null : (result.value ?? null);
  }
  return values;
}

async function judge({ schema }: Field, given: unknown): Promise<{ value: unknown } | { problem: string }> {
  if (!schema) return readPicture(given);
  if (isDeeperThan(deepestNesting, given)) return { problem: english("is nested too deeply") };
  const json = JSON.stringify(given);
  if (Buffer.byteLength(json) > limits.fieldBytes) return { problem: english("must be at most 16 KB") };
  // As it will be read back.
  const value: unknown = JSON.parse(json);
  const [issue] = (await validate(schema, value)).issues ?? [];
  return issue ? { problem: `is not valid: ${issue.message.replace(/\.$/, "")}` } : { value };
}

export async function parseChanges(fields: Fields, given: Named): Promise<Change[]> {
  const changes: Change[] = [];
  for (const [name, value] of Object.entries(given)) {
    const field = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (!field) throw faultyField(/^\w{1,64}$/.test(name) ? name : "body", "is not a known field");
    if (value === undefined) continue;
    const verdict = value === null ? undefined : await judge(field, value);
    if (verdict && "problem" in verdict) throw faultyField(name, verdict.problem);
    changes.push({ name, json: verdict ? JSON.stringify(verdict.value) : null, isPicture: !field.schema });
  }
  return changes;
}

function faultyField(name: string, problem: string): FlametrenchError {
  const field = `fields.${name}`;
  return new FlametrenchError("invalid_format.fields", `${field} ${problem}.`, { details: { field } });
}

export async function saveChanges({ db }: Context, ownerId: string, changes: Change[]): Promise<void> {
  for (const { name, json, isPicture } of changes) {
    await db.delete(fieldValues).where(and(eq(fieldValues.ownerId, ownerId), eq(fieldValues.name, name)));
    if (json !== null)
      await db.insert(fieldValues).values({ ownerId, name, value: json, pictureId: isPicture ? randomUUID() : null });
  }
}

/** All that is stored, with each picture whole, and with fields that are no longer declared. */
export async function exportValues({ db }: Context, ownerId: string): Promise<Named> {
  const rows = await db.select().from(fieldValues).where(eq(fieldValues.ownerId, ownerId)).orderBy(fieldValues.name);
  return Object.fromEntries(rows.map(({ name, value }) => [name, JSON.parse(value)]));
}

export function deleteValues({ db }: Context, ownerId: string, which: "all" | "pictures"): Promise<unknown> {
  const kind = which === "all" ? undefined : sql`${fieldValues.pictureId} is not null`;
  return db.delete(fieldValues).where(and(eq(fieldValues.ownerId, ownerId), kind));
}
