import { newestPosition, readTrail } from "../../audit/list-events.ts";
import { watchTrail } from "../../audit/watch-trail.ts";
import { runOperation } from "../../http/pipeline/run-operation.ts";
import { authenticate, presentedToken } from "../../http/request/authenticate.ts";
import { collectInput } from "../../http/request/read-input.ts";
import { toWire } from "../../input/wire.ts";
import { newCall } from "../../platform/operations/call.ts";
import type { Endpoint } from "../../platform/operations/operation.ts";
import { listEvents } from "../../tenancy/orgs/trail-operations.ts";
import { eventStream, resumePosition } from "./event-stream.ts";

const readAtOnce = 200;

/** `GET /events` as it happens, under the same rule. */
export const trailStream: Endpoint = {
  route: "GET /events/stream",
  async respond(context, request) {
    const presented = presentedToken(context, request, "required");
    const input = collectInput(request, {}, "") as { orgId?: string };
    async function requireReader(): Promise<void> {
      const caller = await authenticate(context, presented, "required");
      await runOperation(
        listEvents,
        newCall(context, caller, request.headers, { ...input, limit: 1 }, { viaCookie: false }),
      );
    }
    await requireReader();
    let after = resumePosition(request) ?? (await newestPosition(context));

    return eventStream(context, request, async (stream) => {
      await watchTrail(context, stream.signal, (events) => {
        if (!input.orgId || events.some(({ event }) => event.scope?.id === input.orgId)) stream.wake();
      });
      await stream.send({ event: "ready", id: after, data: {} });
      do {
        const events = await readTrail(context, { after, limit: readAtOnce, orgId: input.orgId });
        // Asked after reading, so that nothing is heard which happened after the right was lost.
        await requireReader();
        for (const { position, event } of events)
          await stream.send({ event: "audit", id: position, data: toWire(event) });
        after = events.at(-1)?.position ?? after;
        if (events.length === readAtOnce) stream.wake();
      } while (await stream.idle());
    });
  },
};
