import * as activity from "../../audit/activity.ts";
import * as creating from "../../audit/create-event.ts";
import * as events from "../../audit/list-events.ts";
import * as searching from "../../audit/search-events.ts";
import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { pageSchema } from "../../input/page.ts";
import { operatorOnly } from "../../platform/operations/access.ts";
import { type AccessRule, NoInput, operation } from "../../platform/operations/operation.ts";
import { adminRoles, requireMembership } from "../access/rules.ts";

const trailReader: AccessRule<{ orgId?: string | undefined }> = {
  description: "An owner or admin of the org named by org_id.",
  session: "required",
  async enforce(call) {
    if (!call.input.orgId)
      throw new FlametrenchError("forbidden", "Give org_id. Only an operator reads the whole trail.");
    await requireMembership(call, call.input.orgId, { roles: adminRoles });
  },
};

export const listEvents = operation({
  route: "GET /events",
  summary: "Read the audit trail; oldest first, next_cursor is never null and always resumable",
  action: "tenancy.trail.read",
  access: trailReader,
  input: events.ListEvents,
  output: pageSchema(events.AuditEvent),
  run: ({ context, input }) => events.listEvents(context, input),
});

export const searchEvents = operation({
  route: "POST /events/search",
  summary: "Find events by actor, target, action, outcome and time, newest first",
  action: "tenancy.trail.read",
  access: trailReader,
  readsOnly: true,
  input: searching.SearchEvents,
  output: pageSchema(events.AuditEvent),
  run: ({ context, input }) => searching.searchEvents(context, input),
});

export const createEvent = operation({
  route: "POST /events",
  summary: "Write an event of your app's own",
  action: "tenancy.trail.write",
  access: operatorOnly,
  input: creating.CreateEvent,
  output: events.AuditEvent,
  status: 201,
  run: ({ context, input }) => creating.createEvent(context, input),
});

export const getActivity = operation({
  route: "GET /events/activity",
  summary: "Sign-ups, active users and failed sign-ins on each of the last 30 days",
  action: "tenancy.trail.read",
  access: operatorOnly,
  input: NoInput,
  output: activity.Activity,
  run: ({ context }) => activity.getActivity(context),
});
