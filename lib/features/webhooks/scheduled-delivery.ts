import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { deliverEverything } from "../../http/deliver-everything.ts";
import { toResponse } from "../../http/request/answer.ts";
import { hashToken, tokenMatches } from "../../ids/tokens.ts";
import { parseInput } from "../../input/parse-input.ts";
import { readAuthorization } from "../../platform/oauth/access-token-format.ts";
import type { Endpoint } from "../../platform/operations/endpoint.ts";
import { DeliverWebhooks } from "./deliver.ts";

/** For a scheduler that can only send GET. It reads no cookie, since any page can make a browser send a GET. */
export const scheduledDelivery: Endpoint = {
  route: "GET /webhooks/deliver",
  async serve(context, request) {
    const sent = readAuthorization(request.headers)?.token;
    const { cronSecret, adminToken } = context.settings;
    if (![cronSecret, adminToken].some((secret) => sent && secret && tokenMatches(sent, hashToken(secret))))
      throw new FlametrenchError("unauthorized.invalid_token", "Send CRON_SECRET or the admin token as a bearer.");
    const seconds = new URL(request.url).searchParams.get("seconds");
    const input = parseInput(DeliverWebhooks, seconds === null ? {} : { seconds: Number(seconds) });
    return toResponse({ status: 200, headers: {}, body: JSON.stringify(await deliverEverything(context, input)) }, {});
  },
};
