import { z } from "zod";
import type { Vocabulary } from "../authorization/model/define-model.ts";
import type { Database, HostHandle } from "../db/database.ts";
import { toFlametrenchError } from "../db/failures.ts";
import { handleRequest } from "../http/handler.ts";
import { actingIn } from "../identity/sessions/open-session.ts";
import { id } from "../input/fields.ts";
import { parseInput } from "../input/parse-input.ts";
import type { Context } from "../platform/context/context.ts";
import { reseal } from "../platform/feature/reseal.ts";
import type { Feature, Settings } from "../platform/settings/settings.ts";
import { asUser, asUserWithin } from "./as-user.ts";
import { type FlametrenchOptions, readSettings } from "./options.ts";
import { createRuntime, type Runtime } from "./runtime.ts";
import { createTrustedApi, type TrustedApi } from "./trusted-api.ts";
import { runWithin } from "./within.ts";
import { runWorker } from "./worker.ts";

const Attribution = z.strictObject({
  actor: z.object({ id: id("usr"), sessionId: id("ses"), actedBy: z.string().nullish() }).optional(),
  orgId: id("org").optional(),
});

export interface Flametrench<Names extends Vocabulary = Vocabulary, Listed = never> extends TrustedApi<Names, Listed> {
  /** Serves the whole HTTP contract. `peer.ip` is the socket's address, which names the client where no proxy does. */
  handler(request: Request, peer?: { ip?: string | undefined }): Promise<Response>;
  /**
   * The same API inside your transaction: its changes commit with yours, or not at all. `tx` is a transaction of
   * Drizzle, `postgres`, Kysely or Prisma, or a `pg` client on which you ran `begin`. `attribution` tells the audit trail
   * who acted, and in which org; it grants nothing.
   *
   * @example
   * await db.transaction(async (tx) => {
   *   await tx.insert(docs).values(doc);
   *   await ft.within(tx, { actor: user }).authorization.createTuple(ownerTuple);
   * });
   */
  within<Handle extends HostHandle>(
    tx: Handle,
    attribution?: z.input<typeof Attribution>,
  ): TrustedApi<Names, Listed> & {
    /** `ft.asUser` for a part of your transaction, on any client. Send that part's queries through what `work` is given. */
    asUser<Result>(id: string | null, work: (tx: Handle) => Result): Promise<Awaited<Result>>;
  };
  /**
   * Runs `work` in a transaction in which the `policies` of `tables` bind: as this user, or with null as a visitor. A write
   * that is refused throws `forbidden`.
   *
   * @example
   * const mine = await ft.asUser(user.id, (tx) => tx.select().from(docs));
   */
  asUser<Result>(id: string | null, work: (tx: Database) => Result): Promise<Awaited<Result>>;
  /** The Drizzle instance in use, migrated, for your own tables. */
  database(): Promise<Database>;
  /** Applies pending migrations. Safe to run from several processes at once. */
  migrate(): Promise<void>;
  /** Encrypts stored secrets under the current `secret`, and counts them. A day later the previous ones can be dropped. */
  reseal(): Promise<number>;
  /** In a process that lives on: delivers webhooks and sweeps expired rows, until `drain` or `close`. */
  startWorker(): void;
  /** Call it when the process is told to stop. It ends live streams and the worker, and still serves requests. */
  drain(): Promise<void>;
  /** Releases what this instance opened. A Drizzle instance that you passed stays open. */
  close(): Promise<void>;
}

const runtimeKey = Symbol.for("flametrench.runtime");

/**
 * Returns at once, and connects on first use.
 *
 * @example
 * export const ft = createFlametrench({ model });
 */
export function createFlametrench<Names extends Vocabulary = Vocabulary, Listed extends Feature = never>(
  options: FlametrenchOptions<Names, Listed> = {},
): Flametrench<Names, Listed> {
  return fromSettings(readSettings(options as FlametrenchOptions<Vocabulary, Feature>));
}

export function fromSettings<Names extends Vocabulary, Listed = never>(settings: Settings): Flametrench<Names, Listed> {
  const runtime = createRuntime(settings);
  const stopping = new AbortController();
  let worker: Promise<void> | undefined;
  const stopWorker = async (): Promise<void> => {
    stopping.abort();
    await worker;
  };
  const rethrow = (error: unknown): never => {
    throw toFlametrenchError(error);
  };
  const ft: Flametrench<Names, Listed> = {
    ...createTrustedApi<Names, Listed>(settings, async (work) => work(await runtime.context())),
    handler: (request, peer) => handleRequest(settings, runtime.context, request, peer?.ip),
    within(tx, attribution = {}) {
      const { actor, orgId } = parseInput(Attribution, attribution);
      const attributed = (context: Context): Context => ({
        ...(actor ? actingIn(context, actor.id, actor.sessionId, actor.actedBy) : context),
        auditOrgId: orgId,
      });
      return {
        ...createTrustedApi<Names, Listed>(settings, (work) =>
          runWithin(runtime, tx, (context) => work(attributed(context))),
        ),
        asUser: (id, work) => asUserWithin(runtime, tx, id, work),
      };
    },
    asUser: (id, work) => asUser(runtime, id, work),
    database: () => runtime.hostDatabase().catch(rethrow),
    migrate: () => runtime.migrate().catch(rethrow),
    reseal: () => runtime.context().then(reseal).catch(rethrow),
    startWorker() {
      worker ??= runWorker(runtime, stopping.signal);
    },
    async drain() {
      await Promise.all([runtime.drain(), stopWorker()]);
    },
    close: () => stopWorker().then(runtime.close),
  };
  // Not enumerable, so that logging the instance shows no secret.
  return Object.defineProperty(ft, runtimeKey, { value: runtime });
}

export function isFlametrench(value: unknown): value is Flametrench {
  return typeof value === "object" && value !== null && runtimeKey in value;
}

export function runtimeOf<Names extends Vocabulary>(ft: Flametrench<Names>): Runtime {
  return (ft as unknown as { [runtimeKey]: Runtime })[runtimeKey];
}
