import { z } from "zod";
import { Instant, id, Storable, text } from "../input/fields.ts";
import { fieldError } from "../input/parse-input.ts";
import type { Context } from "../platform/context/context.ts";
import { type AuditEvent, Outcome, toEvent } from "./list-events.ts";
import { insertEvent } from "./record-event.ts";

const deepestNesting = 16;
const clockSkewMs = 60_000;

function isStorableJson(value: unknown, depth = 0): boolean {
  if (typeof value === "string") return Storable.safeParse(value).success;
  if (typeof value === "number") return Number.isFinite(value);
  if (value === null || value === undefined || typeof value === "boolean" || value instanceof Date) return true;
  const isPlain = Array.isArray(value) || Object.prototype.toString.call(value) === "[object Object]";
  if (!isPlain || depth === deepestNesting) return false;
  return Object.entries(value).every(([key, inner]) => isStorableJson(key) && isStorableJson(inner, depth + 1));
}

export const CreateEvent = z.strictObject({
  action: text(1, 128)
    .regex(/^[a-z][a-z0-9_-]*(\.[a-z0-9_-]+)*$/, "must be lower-case words joined by dots, such as invoice.pay")
    .refine(
      (action) => !/^(identity|tenancy|authz)(\.|$)/.test(action),
      "must not start with identity, tenancy or authz, which are Flametrench's own",
    ),
  target: z.strictObject({ kind: text(1, 32), id: text(1, 255) }),
  actorUsrId: id("usr").optional(),
  orgId: id("org").optional(),
  outcome: Outcome.default("success"),
  occurredAt: Instant.optional(),
  metadata: z
    .record(z.string(), z.unknown())
    .refine((value) => isStorableJson(value), `must be JSON, at most ${deepestNesting} deep and without NUL bytes`)
    .optional(),
});

/** An event of the host's own. Through `ft.within(tx)` it commits with the host's change. */
export async function createEvent(context: Context, input: z.output<typeof CreateEvent>): Promise<AuditEvent> {
  if (input.occurredAt && input.occurredAt.getTime() > context.settings.now().getTime() + clockSkewMs)
    throw fieldError(["occurredAt"], "must not be in the future");
  return toEvent(await insertEvent(context, input));
}
