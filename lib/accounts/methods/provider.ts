import { z } from "zod";
import { FlametrenchError, found } from "../../errors/flametrench-error.ts";
import { perClient, quarterHour, spend } from "../../identity/credentials/guess-limit.ts";
import { type Basis, beginBasis, stillStands } from "../../identity/users/basis.ts";
import { notify } from "../../identity/users/notify.ts";
import { lockUser, requireActiveUser } from "../../identity/users/users.ts";
import { hashToken, newToken, tokenMatches } from "../../ids/tokens.ts";
import { ReturnPath, text } from "../../input/fields.ts";
import { challengeKind } from "../../platform/challenges.ts";
import type { Context } from "../../platform/context/context.ts";
import { transaction } from "../../platform/context/transaction.ts";
import { publicUrl } from "../../platform/settings/settings.ts";
import type { Provider, Trip } from "../../platform/settings/sign-in-settings.ts";
import { arrive } from "../sign-in/complete-sign-in.ts";
import type { SignInOutcome } from "../sign-in/evidence.ts";
import { AskBeforeRemoving } from "../sign-in/evidence.ts";
import { addCredential } from "../sign-in/new-account.ts";
import { arrivalOf, askProvider, findLink, linkCredential, providerRefused } from "./provider-identity.ts";

export const StartProvider = z.strictObject({
  provider: text(1, 32),
  server: text(0, 320).optional().describe("For Mastodon: the server, or @user@server."),
  returnTo: ReturnPath.nullish(),
  askBeforeRemoving: AskBeforeRemoving,
});

export interface Departure extends Trip {
  providerId: string;
  browserHash: string;
  returnTo: string | null;
  /** Set where a signed-in user is linking the account. */
  usrId: string | undefined;
  basis: Basis | undefined;
  asksFirst: boolean | undefined;
}

const departures = challengeKind<Departure>("provider");
const postedAnswers = challengeKind<string>("provider's form");

function providerOf({ settings }: Context, id: string): Provider {
  return found(
    settings.signIn.providers.find((provider) => provider.id === id),
    "provider",
  );
}

/** `browser` is a secret that the caller keeps in a cookie: only that browser can come back. */
export async function startProvider(
  context: Context,
  input: z.output<typeof StartProvider>,
  browser: string,
  usrId?: string,
): Promise<{ url: string }> {
  const provider = providerOf(context, input.provider);
  const server = provider.parseServer?.(input.server ?? "");
  await spend(context, perClient(context, server ? "server" : "provider", server ? 30 : 300, quarterHour));
  // An address for each server, so that one cannot pass another's answer off as its own.
  const redirectUri = publicUrl(
    context.settings,
    `${context.settings.apiPath}/auth/callback/${provider.id}${server ? `/${server}` : ""}`,
  );
  const trip = { redirectUri, server, state: newToken(), nonce: newToken(), codeVerifier: newToken() };
  const url = await askProvider(context, server ?? provider.name, () => provider.start(trip, context));
  const departure = {
    ...trip,
    providerId: provider.id,
    browserHash: hashToken(browser),
    returnTo: input.returnTo ?? null,
    usrId,
    basis: usrId ? await beginBasis(context, usrId) : undefined,
    asksFirst: input.askBeforeRemoving,
  };
  await departures.claim(context, trip.state, departure, quarterHour);
  return { url: url.href };
}

function notStartedHere(): FlametrenchError {
  return new FlametrenchError(
    "provider.refused",
    "This sign-in has lapsed, or was started in another browser. Start again.",
  );
}

export async function isUnderWay(context: Context, state: string): Promise<boolean> {
  return (await departures.read(context, state)) !== undefined;
}

/** A form posted from another site comes without our cookies. It waits here for the GET that follows, which has them. */
export async function holdPostedAnswer(context: Context, form: URLSearchParams): Promise<string> {
  const state = form.get("state") ?? "";
  if (await isUnderWay(context, state)) await postedAnswers.claim(context, state, form.toString().slice(0, 16_384), 60);
  return state;
}

export async function takeDeparture(
  context: Context,
  state: string,
  at: { provider?: string; server?: string },
  browser = "",
): Promise<Departure> {
  const departure = await departures.read(context, state);
  const isOurs =
    departure &&
    departure.providerId === at.provider &&
    departure.server === at.server &&
    tokenMatches(browser, departure.browserHash);
  if (!isOurs || !(await departures.take(context, state))) throw notStartedHere();
  return departure;
}

/** Signs in, or for a link gives nothing. */
export async function finishProvider(
  context: Context,
  departure: Departure,
  query: URLSearchParams,
): Promise<SignInOutcome | undefined> {
  const provider = providerOf(context, departure.providerId);
  const name = departure.server ?? provider.name;
  const answer = new URLSearchParams((await postedAnswers.take(context, departure.state)) ?? query);
  if (/^(access_denied|user_cancelled_authorize)$/.test(answer.get("error") ?? "")) {
    throw new FlametrenchError("provider.refused", `Signing in through ${name} was cancelled, or not allowed.`);
  }
  const identity = await askProvider(context, name, async () => {
    const error = answer.get("error")?.replace(/\W/g, "") ?? (answer.get("code") ? null : "no code");
    if (error === null) return provider.finish(departure, answer, context);
    throw /^(server_error|temporarily_unavailable)$/.test(error)
      ? new Error(error)
      : providerRefused(name, new Error(error));
  });

  const { usrId, returnTo, basis, asksFirst } = departure;
  if (!usrId) return arrive(context, { ...(await arrivalOf(context, provider, identity)), returnTo, asksFirst });
  if (context.actor.usrId !== usrId) throw notStartedHere();
  await transaction(context, async (tx) => {
    requireActiveUser(await lockUser(tx, usrId));
    if (!basis || !(await stillStands(tx, basis))) throw notStartedHere();
    const link = await findLink(tx, identity);
    if (link?.usrId === usrId) return;
    if (link)
      throw new FlametrenchError(
        "conflict.duplicate_credential",
        `That ${provider.name} account is linked to another account here.`,
      );
    await addCredential(tx, { ...linkCredential(identity, provider.name), usrId });
    notify(tx, usrId, `A ${provider.name} account was linked to yours.`);
  });
  return undefined;
}
