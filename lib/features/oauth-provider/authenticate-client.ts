import { unescape as formDecode } from "node:querystring";
import { tokenMatches } from "../../ids/tokens.ts";
import type { Context } from "../../platform/context/context.ts";
import { oauthError, optional } from "../../platform/oauth/parameters.ts";
import { type ClientRow, findClient } from "./client-rows.ts";

function presented(headers: Headers, form: URLSearchParams): (string | undefined)[] {
  const posted = [optional(form, "client_id"), optional(form, "client_secret")];
  const basic = /^basic +(\S+)$/i.exec(headers.get("authorization") ?? "")?.[1];
  if (!basic) return posted;
  const [clientId = "", ...secret] = Buffer.from(basic, "base64").toString().split(":");
  if (posted[1] || (posted[0] && posted[0] !== formDecode(clientId)))
    throw oauthError("invalid_request", "Authenticate the client in one way only.");
  return [formDecode(clientId), formDecode(secret.join(":"))];
}

/** By `client_secret_basic` or `client_secret_post`. A client without a secret only names itself. */
export async function authenticateClient(
  context: Context,
  headers: Headers,
  form: URLSearchParams,
): Promise<ClientRow> {
  const [clientId, secret = ""] = presented(headers, form);
  const client = await findClient(context, clientId);
  if (client && !client.secretHash && !secret) return client;
  const overlaps = client?.previousUntil && client.previousUntil > context.settings.now();
  const hashes = [client?.secretHash, overlaps && client.previousSecretHash];
  if (client && hashes.some((hash) => hash && tokenMatches(secret, hash))) return client;
  throw oauthError("invalid_client", "The client is unknown, or its secret is wrong.");
}
