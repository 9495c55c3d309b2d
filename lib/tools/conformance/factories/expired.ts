import { setTimeout as sleep } from "node:timers/promises";
import { type Api, type Input, successOf } from "../harness/api.ts";
import { present } from "../harness/expect.ts";

/** Makes a record that expires in a moment by the backend's own clock, and waits that moment out. */
export async function expired<Id extends "createInvitation" | "createPat">(api: Api, id: Id, input: Input) {
  async function attempt(lifeMs: number) {
    const now = Date.parse((await api.as({ token: api.backend.adminToken }).ok("createUser")).created_at);
    return { lifeMs, answer: await api.send(id, { ...input, expires_at: new Date(now + lifeMs).toISOString() }) };
  }
  let made = await attempt(1000);
  // On a slow link the moment has passed before the request arrives.
  if (made.answer.status !== 201) made = await attempt(8000);
  const record = successOf(id, made.answer);
  await sleep(made.lifeMs + 50);
  return present(record, "the record");
}
