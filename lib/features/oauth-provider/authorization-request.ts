import { FlametrenchError } from "../../errors/flametrench-error.ts";
import type { Context } from "../../platform/context/context.ts";
import { oauthError, oauthErrorName, optional, required, wordsOf } from "../../platform/oauth/parameters.ts";
import { issuerOf } from "../../platform/settings/address.ts";
import { english } from "../../platform/wording/strings.ts";
import { type ClientRow, findClient, requireGrantType } from "./client-rows.ts";
import { askedTerms, registeredTerms } from "./client-terms.ts";
import type { Asked } from "./grants.ts";
import { readIdTokenHint } from "./id-token-hint.ts";
import { isRegistered, withParameters } from "./redirect-uris.ts";

export const prompts = ["none", "login", "consent", "select_account", "create"];

/** Where an answer may be sent. */
export interface ReturnAddress {
  redirectUri: string;
  state: string | undefined;
}

export interface AuthorizationRequest extends Asked, ReturnAddress {
  codeChallenge: string;
  nonce: string | undefined;
  dpopJkt: string | undefined;
  prompt: string[];
  /** From `prompt=login` or `max_age`. */
  authenticatedSince: number;
  loginHint: string | undefined;
  expectedUsrId: string | undefined;
}

export const unknownClient = (): Error => oauthError("invalid_request", english("This app is not registered here."));
/** The message repeats what was sent, so it is only ever shown on our own page. */
export const unknownAddress = (parameter: string, address: string): Error =>
  new FlametrenchError(
    "oauth.invalid_request",
    `This app asked to return to an address that it has not registered: its ${parameter} is ${address}`,
  );

/** Until this has passed, an error is shown to the person and sent nowhere. */
export async function requireReturnAddress(
  context: Context,
  clientId: string | undefined,
  redirectUri: string,
): Promise<ClientRow> {
  const client = await findClient(context, clientId);
  if (!client) throw unknownClient();
  if (!isRegistered(client.type, client.redirectUris, redirectUri)) throw unknownAddress("redirect_uri", redirectUri);
  return client;
}

/** With `iss`, so that a client of several providers knows who is answering (RFC 9207). */
export function answerAddress({ settings }: Context, to: ReturnAddress, answer: Record<string, string>): string {
  return withParameters(to.redirectUri, { ...answer, state: to.state, iss: issuerOf(settings) });
}

/** For `catch`. A refusal of the protocol goes back to the client, and any other failure is thrown on. */
export function refusalAddress(context: Context, to: ReturnAddress, error: unknown): string {
  const name = error instanceof FlametrenchError && oauthErrorName(error);
  if (!name) throw error;
  return answerAddress(context, to, { error: name, error_description: error.message });
}

export function readAsked(context: Context, client: ClientRow, parameters: URLSearchParams): Asked {
  const terms = askedTerms(context, client, parameters, {
    allowed: registeredTerms(context, client),
    byDefault: { scopes: [], audiences: [issuerOf(context.settings)] },
  });
  return { clientId: client.id, ...terms, org: optional(parameters, "org") };
}

export async function readAuthorizationRequest(
  context: Context,
  client: ClientRow,
  query: URLSearchParams,
): Promise<AuthorizationRequest> {
  const invalid = (why: string): Error => oauthError("invalid_request", why);
  if (optional(query, "request")) throw oauthError("request_not_supported", "Send the parameters in the query.");
  if (optional(query, "request_uri"))
    throw oauthError("request_uri_not_supported", "Send the parameters in the query.");
  if (required(query, "response_type") !== "code")
    throw oauthError("unsupported_response_type", "response_type must be code.");
  requireGrantType(client, "authorization_code");
  if ((optional(query, "response_mode") ?? "query") !== "query") throw invalid("response_mode must be query.");

  const codeChallenge = optional(query, "code_challenge") ?? "";
  if (optional(query, "code_challenge_method") !== "S256" || !/^[\w-]{43}$/.test(codeChallenge))
    throw invalid("PKCE is required: send a code_challenge, and code_challenge_method=S256.");
  const prompt = wordsOf(query, "prompt");
  if (prompt.some((word) => !prompts.includes(word)) || (prompt.includes("none") && prompt.length > 1))
    throw invalid("prompt is none, or any of login, consent, select_account and create.");
  const maxAge = prompt.includes("login") ? "0" : optional(query, "max_age");
  if (maxAge !== undefined && !/^\d{1,10}$/.test(maxAge)) throw invalid("max_age must be a whole number of seconds.");
  const hint = await readIdTokenHint(context, optional(query, "id_token_hint"));
  if (optional(query, "id_token_hint") && hint?.clientId !== client.id)
    throw invalid("id_token_hint was not issued to this client.");

  return {
    ...readAsked(context, client, query),
    redirectUri: required(query, "redirect_uri"),
    state: optional(query, "state"),
    codeChallenge,
    nonce: optional(query, "nonce"),
    dpopJkt: optional(query, "dpop_jkt"),
    prompt,
    authenticatedSince: maxAge === undefined ? 0 : context.settings.now().getTime() - Number(maxAge) * 1000,
    loginHint: optional(query, "login_hint")?.slice(0, 254),
    expectedUsrId: hint?.usrId,
  };
}
