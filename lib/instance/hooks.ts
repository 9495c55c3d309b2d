import type { z } from "zod";
import type { AuditEvent } from "../audit/list-events.ts";
import type { Database } from "../db/database.ts";
import { invalidSetup } from "../errors/flametrench-error.ts";
import { type EventsOf, eventsOf } from "../platform/feature/operations-of.ts";
import type { EventShape } from "../platform/operations/event-shape.ts";
import type { Feature, Settings } from "../platform/settings/settings.ts";
import type { SignInHooks } from "../platform/settings/sign-in-settings.ts";
import type { BuiltIn } from "./built-in.ts";

type Shapes<Listed> = EventsOf<BuiltIn | Listed>;

/** The audit event of a change, with the target and the metadata of its action. */
export type ChangeEvent<Action extends keyof Shapes<Listed>, Listed = never> =
  Shapes<Listed>[Action] extends EventShape<infer Kind, infer Metadata>
    ? Omit<AuditEvent, "action" | "target" | "metadata" | "outcome"> & {
        action: Action;
        outcome: "success";
        target: { kind: Kind; id: string };
        metadata: z.output<z.ZodObject<Metadata>> & { acted_by?: string; client_id?: string };
      } & (Action extends `tenancy.${string}` ? Required<Pick<AuditEvent, "scope">> : unknown)
    : never;

// A method, so that options typed for one model still fit another.
type Hook<Call> = { run(call: Call): unknown }["run"];

/** Your own code, to run at a sign-in or with a change. A hook is given the instance, since TypeScript cannot infer the type of a constant that its own options use. */
export interface Hooks<Instance = unknown, Listed = never> extends SignInHooks {
  /**
   * By audit action. Each runs in the change's transaction, after the change, and may be run again if that is retried. Write
   * through `tx` or `ft.within(tx)`. Return `{ refuse: "why" }` to undo it all and show those words.
   *
   * @example
   * { "tenancy.org.revoke": ({ event, tx }) => tx.delete(notes).where(eq(notes.orgId, event.scope.id)) }
   */
  beforeCommit?: {
    [Action in keyof Shapes<Listed>]?: Hook<{ event: ChangeEvent<Action, Listed>; tx: Database; ft: Instance }>;
  };
  /** By audit action. Each runs once the change has committed. What it throws is logged, and a crash loses the call. */
  afterCommit?: {
    [Action in keyof Shapes<Listed>]?: Hook<{ event: ChangeEvent<Action, Listed>; ft: Instance }>;
  };
}

const stages = ["beforeCommit", "afterCommit"] as const;

/** A rule under a misspelt action would never run. */
export function parseHooks(given: SignInHooks, features: readonly Feature[]): Settings["hooks"] {
  const hooks: Settings["hooks"] = given;
  const events = eventsOf({ features });
  for (const stage of stages)
    for (const [action, hook] of Object.entries(hooks[stage] ?? {})) {
      if (!Object.hasOwn(events, action))
        throw invalidSetup(`hooks.${stage} has "${action}", which is the audit action of no change.`);
      if (hook !== undefined && typeof hook !== "function")
        throw invalidSetup(`hooks.${stage}["${action}"] must be a function.`);
    }
  return hooks;
}

/** The same hooks, each of which is also given `ft`. */
export function givingInstance(hooks: Settings["hooks"], instance: () => object): Settings["hooks"] {
  if (stages.every((stage) => !hooks[stage])) return hooks;
  const bound = stages.map((stage) => {
    const entries = Object.entries(hooks[stage] ?? {});
    const giving = entries.map(([action, hook]) => [
      action,
      hook && ((call: object) => hook({ ...call, ft: instance() })),
    ]);
    return [stage, Object.fromEntries(giving)];
  });
  return { ...hooks, ...Object.fromEntries(bound) };
}
