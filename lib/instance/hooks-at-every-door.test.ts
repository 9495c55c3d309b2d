import { beforeEach, describe, expect, test, vi } from "vitest";
import { z } from "zod";
import { origin, setUpFlametrench } from "../../test/harness.ts";
import { sessionCookie, visitAs } from "../../test/next-request.ts";
import { sampleRequests } from "../../test/sample-requests.ts";
import { setScene } from "../../test/scene.ts";
import { needOwnSession, writes } from "../../test/writing-operations.ts";
import { collectInput } from "../http/request/read-input.ts";
import { matchPath } from "../http/router.ts";
import { callOperation } from "../next/call-operation.ts";
import { backgroundSettled } from "../platform/context/background.ts";
import { eventsOf } from "../platform/feature/operations-of.ts";
import { adminHandlers } from "../tools/admin/admin-handler.ts";
import { builtIn, operations } from "./built-in.ts";
import { runtimeOf } from "./create-flametrench.ts";

vi.mock("next/headers", async () => (await import("../../test/next-request.ts")).nextHeaders);

const t = setUpFlametrench();
const shapes = eventsOf({ features: builtIn });
let [s, ft, heard] = [undefined, undefined, {}];

const listening = (stage) =>
  Object.fromEntries(Object.keys(shapes).map((action) => [action, ({ event }) => void heard[stage].push(event)]));

beforeEach(async () => {
  s = await setScene(t);
  const hooks = { beforeCommit: listening("before"), afterCommit: listening("after") };
  ft ??= t.instance({ hooks, operators: [s.outsider.id] });
});

function inputOf([route, body]) {
  const [method, target] = route.split(" ");
  const [[, pathParameters]] = matchPath(runtimeOf(ft).settings, target.split("?")[0]);
  return collectInput(new Request(origin + target, { method }), pathParameters, JSON.stringify(body ?? {}));
}
// Server code has no caller to stand in for these.
const named = () => ({ createShare: { createdBy: s.owner.id }, createInvitation: { invitedBy: s.owner.id } });
const callMethod = (api, name, request) =>
  Object.values(api)
    .find((area) => area[name])
    [name]({ ...inputOf(request), ...named()[name] });

const doors = {
  // With an operator's session, which is also how the admin UI calls.
  HTTP: (who, _, [route, body, options]) => t.ok(who, route, body, { ...options, ft }),
  "a screen"(who, name, request) {
    visitAs(who);
    return callOperation(runtimeOf(ft), operations[name], inputOf(request), request[2]?.headers?.["flametrench-proof"]);
  },
  "server code": (_, name, request) => callMethod(ft, name, request),
  "the app's transaction": (_, name, request) => t.db.transaction((tx) => callMethod(ft.within(tx), name, request)),
};

/** The hooks heard of exactly the changes that the trail shows, each in its declared shape. */
async function expectHooksOf(action, act) {
  const { length: earlier } = await t.rows("select from flametrench.events");
  heard = { before: [], after: [] };
  await act();
  await backgroundSettled(runtimeOf(ft).settings);
  const { data } = await t.ft.audit.listEvents({ limit: 200 });
  const recorded = data.slice(earlier).filter(({ outcome }) => outcome === "success");
  expect(heard).toEqual({ before: recorded, after: recorded });
  expect(recorded.filter((event) => event.action === action)).toHaveLength(1);
  for (const { action, target, metadata, scope } of recorded) {
    expect(z.strictObject(shapes[action].metadata).safeParse(metadata).error, action).toBeUndefined();
    expect(target.kind).toBe(shapes[action].target ?? target.kind);
    if (action.startsWith("tenancy.")) expect(scope).toBeDefined();
  }
}

// Their samples are for the operator's token, and a session needs more.
const withSession = {
  createSession: async (s) => [...sampleRequests.createSession(s), await s.proofFor(s.member)],
  async acceptInvitation(s) {
    const { path, link } = await s.invite({ identifier: s.outsider.email });
    return [`POST ${path}/accept`, link];
  },
};

describe.each(writes)("%s calls its hooks once", (name) => {
  test.each(Object.keys(doors).slice(0, operations[name].method ? 4 : 2))("through %s", async (door) => {
    const samples = ["HTTP", "a screen"].includes(door) ? { ...sampleRequests, ...withSession } : sampleRequests;
    const request = await samples[name](s, t);
    const who = needOwnSession.includes(name) ? s.member : s.outsider;
    await expectHooksOf(operations[name].action, () => doors[door](who, name, request));
  });
});

test("so does a form of the admin UI, which shows a refusal's words", async () => {
  const form = { action: "create", subject: s.member.id, relation: "owner", object: "proj:books" };
  const headers = { origin, cookie: `${sessionCookie}=${s.outsider.token}` };
  const submit = (instance) =>
    adminHandlers(instance).POST(
      new Request(`${origin}/admin/tuples`, { method: "POST", headers, body: new URLSearchParams(form) }),
    );
  const beforeCommit = { "authz.tuple.create": () => ({ refuse: "The books are closed." }) };
  const refused = await submit(t.instance({ operators: [s.outsider.id], hooks: { beforeCommit } }));
  expect(await refused.text()).toContain("The books are closed.");
  await expectHooksOf("authz.tuple.create", () => submit(ft));
});
