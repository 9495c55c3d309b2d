import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { toResponse } from "../../http/request/answer.ts";
import { hashToken, tokenMatches } from "../../ids/tokens.ts";
import { parseInput } from "../../input/parse-input.ts";
import { featuresOf } from "../../platform/feature/feature.ts";
import { sweep } from "../../platform/feature/sweep.ts";
import { readAuthorization } from "../../platform/oauth/access-token-format.ts";
import type { Endpoint } from "../../platform/operations/operation.ts";
import { DeliverWebhooks, deliverWebhooks } from "./deliver.ts";

/** What the worker does, for a host that has a scheduler instead. The counts are of webhooks. */
export const deliverEverything: typeof deliverWebhooks = async (context, input) => {
  const delivered = await deliverWebhooks(context, input);
  const deadline = performance.now() + input.seconds * 1000;
  for (const { jobs } of featuresOf(context.settings).filter(({ name }) => name !== "webhooks")) {
    const due = (await jobs?.(context, () => performance.now() < deadline)) ?? {};
    await Promise.all(Object.values(due).map((job) => job()));
  }
  await sweep(context);
  return delivered;
};

/** For a scheduler that can only send GET. It reads no cookie, since any page can make a browser send a GET. */
export const scheduledDelivery: Endpoint = {
  route: "GET /webhooks/deliver",
  async respond(context, request) {
    const sent = readAuthorization(request.headers)?.token;
    const { cronSecret, adminToken } = context.settings;
    if (![cronSecret, adminToken].some((secret) => sent && secret && tokenMatches(sent, hashToken(secret))))
      throw new FlametrenchError("unauthorized.invalid_token", "Send CRON_SECRET or the admin token as a bearer.");
    const seconds = new URL(request.url).searchParams.get("seconds");
    const input = parseInput(DeliverWebhooks, seconds === null ? {} : { seconds: Number(seconds) });
    return toResponse({ status: 200, headers: {}, body: JSON.stringify(await deliverEverything(context, input)) }, {});
  },
};
