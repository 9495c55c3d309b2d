// RFC 8628.

import { randomInt } from "node:crypto";
import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { newUuid } from "../../ids/codec.ts";
import { fieldError } from "../../input/parse-input.ts";
import { challengeKind } from "../../platform/challenges.ts";
import { type Context, secondsFromNow } from "../../platform/context/context.ts";
import { oauthError } from "../../platform/oauth/parameters.ts";
import type { SignedIn } from "../../platform/principal/signed-in.ts";
import { consumeLimits, hour, perClient, quarterHour } from "../../platform/rate-limits.ts";
import { issuerOf } from "../../platform/settings/address.ts";
import { readAsked } from "./authorization-request.ts";
import { type ClientRow, deviceGrantType, findClient, requireGrantType } from "./client-rows.ts";
import { type Approval, type Asked, approve } from "./grants.ts";

const [lifeSeconds, intervalSeconds] = [600, 5];
// No vowels, so that no code is a word.
const alphabet = "BCDFGHJKLMNPQRSTVWXZ";

type Pending = Asked & { id: string; goodUntil: number };
const deviceCodes = challengeKind<Pending>("device code");
const userCodes = challengeKind<Pending>("user code");
const answers = challengeKind<Approval | "declined">("device answer");

export async function beginDeviceFlow(
  context: Context,
  client: ClientRow,
  form: URLSearchParams,
): Promise<Record<string, string | number>> {
  requireGrantType(client, deviceGrantType);
  const pending = {
    ...readAsked(context, client, form),
    id: newUuid(),
    goodUntil: secondsFromNow(context, lifeSeconds).getTime(),
  };
  await consumeLimits(context, perClient(context, "device codes", 100, quarterHour));
  let letters: string;
  do letters = Array.from({ length: 8 }, () => alphabet[randomInt(alphabet.length)]).join("");
  while (!(await userCodes.claim(context, letters, pending, lifeSeconds)));
  const [userCode, address] = [`${letters.slice(0, 4)}-${letters.slice(4)}`, `${issuerOf(context.settings)}/device`];
  return {
    device_code: await deviceCodes.issue(context, pending, hour),
    user_code: userCode,
    verification_uri: address,
    verification_uri_complete: `${address}?user_code=${userCode}`,
    expires_in: lifeSeconds,
    interval: intervalSeconds,
  };
}

/** The code is short, so a user gets few tries. */
export async function findDevice(
  context: Context,
  usrId: string,
  userCode: string,
): Promise<Pending & { clientName: string }> {
  await consumeLimits(context, [
    { of: ["user codes", usrId], most: 30, seconds: quarterHour },
    ...perClient(context, "user codes", 300, quarterHour),
  ]);
  const pending = await userCodes.read(context, userCode);
  if (!pending) throw fieldError(["userCode"], "is wrong, or has expired");
  return { ...pending, clientName: found(await findClient(context, pending.clientId), "client").name };
}

export async function answerDevice(
  context: Context,
  signedIn: SignedIn,
  userCode: string,
  allow: boolean,
): Promise<void> {
  const pending = await findDevice(context, signedIn.user.id, userCode);
  const answer = allow ? await approve(context, signedIn, pending, { isConsent: true }) : "declined";
  const isFirst = await answers.claim(context, pending.id, answer, lifeSeconds);
  await userCodes.take(context, userCode);
  if (!isFirst) throw fieldError(["userCode"], "is wrong, or has expired");
}

export async function pollDevice(context: Context, client: ClientRow, deviceCode: string): Promise<Approval> {
  const pending = await deviceCodes.read(context, deviceCode);
  if (pending?.clientId !== client.id) throw oauthError("invalid_grant", "This device code is unknown.");
  if (pending.goodUntil <= context.settings.now().getTime())
    throw oauthError("expired_token", "This device code has expired. Start again.");
  const answer = await answers.read(context, pending.id);
  if (answer === "declined") throw oauthError("access_denied", "The user declined.");
  if (answer) return answer;
  // A second short of the interval, for requests that the network has bunched.
  await consumeLimits(context, [{ of: ["device polls", pending.id], most: 1, seconds: intervalSeconds - 1 }]).catch(
    (error: unknown) => {
      throw error instanceof FlametrenchError && error.code === "rate_limited"
        ? oauthError("slow_down", "Ask less often.")
        : error;
    },
  );
  throw oauthError("authorization_pending", "The user has not answered yet.");
}
