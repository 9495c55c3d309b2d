import type { z } from "zod";

/** What the audit event of one kind of change holds. It gives the app's hooks their types. */
export interface EventShape<Kind extends string = string, Metadata extends z.ZodRawShape = z.ZodRawShape> {
  /** Its `target.kind`. Null where that is one of the model's types. */
  target: Kind | null;
  metadata: Metadata;
}

export function eventShape<Kind extends string, Metadata extends z.ZodRawShape = Record<never, never>>(
  target: Kind | null,
  metadata = {} as Metadata,
): EventShape<Kind, Metadata> {
  return { target, metadata };
}

/** One shape for several actions that begin alike. */
export function forVerbs<Prefix extends string, Verb extends string, Shape extends EventShape>(
  prefix: Prefix,
  verbs: Verb[],
  shape: Shape,
): { [Each in Verb as `${Prefix}.${Each}`]: Shape } {
  return Object.fromEntries(verbs.map((verb) => [`${prefix}.${verb}`, shape])) as never;
}
