// A request claims its key in one statement, and holds no connection for it afterwards. A twin looks until there is an
// answer. If the first one dies, its claim lapses and the twin takes over; the first can then commit nothing.

import { setTimeout as sleep } from "node:timers/promises";
import { and, eq, gt, isNull, lte, or } from "drizzle-orm";
import { findRow } from "../../db/database.ts";
import { idempotencyKeys as keys } from "../../db/schema.ts";
import { FlametrenchError, invalidField } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { keyedHash, seal, unseal } from "../../platform/crypto/secret.ts";
import { type Answer, errorAnswer } from "../request/answer.ts";
import { claimSeconds, keepRenewing } from "./renew-claims.ts";

const replaySeconds = 24 * 60 * 60;
const twinWaitMs = 15_000;

/** Both are keyed hashes: a request can hold a password. */
export interface IdempotencyKey {
  keyHash: string;
  requestHash: string;
}

export function idempotencyKeyOf(
  context: Context,
  request: Request,
  body: string,
  caller: string,
): IdempotencyKey | null {
  const key = request.headers.get("idempotency-key");
  if (key === null || request.method !== "POST") return null;
  if (key.length < 1 || key.length > 255)
    throw invalidField("idempotency_key", "Idempotency-Key is 1 to 255 characters.");
  const { pathname, search } = new URL(request.url);
  return {
    keyHash: keyedHash(context, "idempotency key", [caller, key]),
    requestHash: keyedHash(context, "idempotency request", [
      pathname + search,
      body,
      request.headers.get("flametrench-proof"),
    ]),
  };
}

/**
 * Stores what a retry will be told, in the transaction of a change. Where the work has further steps, and so no answer
 * yet, the retry is told that the change may have been made.
 */
export type NoteChange = (tx: Context, answer?: Answer) => Promise<void>;

export async function answerOnce(
  context: Context,
  key: IdempotencyKey,
  respond: (noteChange: NoteChange) => Promise<Answer>,
): Promise<Answer> {
  const holder = newUuid();
  const deadline = performance.now() + twinWaitMs;
  // In a transaction, so that the claim's time starts after any wait for a connection.
  while (!(await transaction(context, (tx) => claim(tx, key, holder)))) {
    const earlier = await storedAnswer(context, key, deadline);
    if (earlier) return earlier;
  }

  const isOurs = and(eq(keys.keyHash, key.keyHash), eq(keys.holder, holder));
  const update = (on: Context, changes: Partial<typeof keys.$inferInsert>) =>
    on.db.update(keys).set(changes).where(isOurs).returning({ holder: keys.holder });
  const store = async (on: Context, answer: Answer | undefined) =>
    update(on, {
      sealedAnswer: await seal(on, "answer", JSON.stringify(answer ?? cutOff(on))),
      ...(answer ? { holder: null, heldUntil: null } : { heldUntil: secondsFromNow(on, claimSeconds) }),
    });
  const stopRenewing = keepRenewing(context, key.keyHash, holder);

  let noted: Answer | undefined;
  try {
    const answer = await respond(async (tx, whole) => {
      if ((await store(tx, whole)).length === 0) throw stillWorking();
      noted = whole;
    });
    if (answer.status === 429) await context.db.delete(keys).where(isOurs);
    else if (answer !== noted) await store(context, answer);
    return answer;
  } catch (error) {
    await update(context, { holder: null, heldUntil: null }).catch(() => {});
    throw error;
  } finally {
    stopRenewing();
  }
}

async function claim(context: Context, key: IdempotencyKey, holder: string): Promise<boolean> {
  const now = context.settings.now();
  const fresh = {
    ...key,
    sealedAnswer: null,
    holder,
    heldUntil: secondsFromNow(context, claimSeconds),
    expiresAt: secondsFromNow(context, replaySeconds),
  };
  const isAbandoned = and(isNull(keys.sealedAnswer), or(isNull(keys.heldUntil), lte(keys.heldUntil, now)));
  const claimed = await context.db
    .insert(keys)
    .values(fresh)
    .onConflictDoUpdate({ target: keys.keyHash, set: fresh, setWhere: or(lte(keys.expiresAt, now), isAbandoned) })
    .returning({ holder: keys.holder });
  return claimed.length > 0;
}

/** Waits for a request that is still working under the key. Null if there was none, or it changed nothing. */
export async function storedAnswer(
  context: Context,
  key: IdempotencyKey,
  deadline = performance.now() + twinWaitMs,
): Promise<Answer | null> {
  for (let pauseMs = 10; ; pauseMs = Math.min(2 * pauseMs, 250)) {
    const now = context.settings.now();
    const row = await findRow(context.db, keys, eq(keys.keyHash, key.keyHash), gt(keys.expiresAt, now));
    const isHeld = row?.heldUntil && row.heldUntil > now;
    if (!isHeld) return row?.sealedAnswer ? replay(context, key, row.requestHash, row.sealedAnswer) : null;
    if (performance.now() > deadline) throw stillWorking();
    await sleep(pauseMs);
  }
}

async function replay(context: Context, key: IdempotencyKey, requestHash: string, sealed: string): Promise<Answer> {
  if (requestHash !== key.requestHash) {
    throw new FlametrenchError(
      "conflict.idempotency_key",
      "This Idempotency-Key was used for another request. Use a new key.",
    );
  }
  const answer = JSON.parse(await unseal(context, "answer", sealed)) as Answer;
  return { ...answer, headers: { ...answer.headers, "idempotent-replayed": "true" } };
}

function stillWorking(): FlametrenchError {
  return new FlametrenchError(
    "unavailable.lock",
    "Another request with this Idempotency-Key is still at work. Try again shortly.",
  );
}

function cutOff({ client }: Context): Answer {
  const message =
    "The first request with this Idempotency-Key was cut off, and may have taken effect. Look before you send it with a new key.";
  return errorAnswer(new FlametrenchError("conflict.idempotency_key", message), client?.requestId ?? "");
}
