import { forbidden } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import type { Grant, SubjectRef } from "../model/names.ts";

/** A feature may keep some tuples by rules of its own, which a user could otherwise get round by hand. */
export function requireUnreserved(
  { settings }: Context,
  verb: "grant" | "withdraw",
  tuple: Grant & Partial<SubjectRef>,
): void {
  for (const { refuseTuple } of featuresOf(settings)) {
    const refusal = refuseTuple?.(verb, tuple);
    if (refusal) throw forbidden(refusal);
  }
}
