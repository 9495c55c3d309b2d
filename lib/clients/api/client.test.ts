import { readFileSync } from "node:fs";
import { InfiniteQueryObserver, QueryClient } from "@tanstack/react-query";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { routesPath, routesSource } from "../../../scripts/generate-routes.ts";
import { operator, origin, password, setUpFlametrench } from "../../../test/harness.ts";
import { closedPort } from "../../../test/loopback.ts";
import { setScene } from "../../../test/scene.ts";
import { batchChecks } from "./batch-checks.ts";
import { createClient, FlametrenchError, infiniteQueryFor, paginate, queryFor } from "./index.ts";
import { createSessionStore } from "./session-store.ts";

const t = setUpFlametrench();
let scene;
let sent;
beforeEach(async () => {
  scene = await setScene(t);
  sent = [];
});
afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

/** A client of the real handler. `network` stands between the two, and is given the way through. */
function clientOf(as, network = (deliver) => deliver(), options = {}) {
  return createClient({
    baseUrl: origin,
    token: as?.token,
    fetch(url, init) {
      sent.push(new Request(url, init));
      return network(() => t.ft.handler(new Request(url, init)), init);
    },
    ...options,
  });
}
const failure = (promise) =>
  promise.then(
    () => expect.unreachable(),
    (error) => error,
  );
const busy = (seconds) =>
  Response.json({ code: "unavailable", message: "Busy." }, { status: 503, headers: { "retry-after": seconds } });
const apollo = (relation) => ({ relations: [relation], objectType: "proj", objectId: "apollo" });

test("the route table is current: if not, run npm run generate", () => {
  expect(readFileSync(routesPath, "utf8")).toBe(routesSource());
});

describe("calls", () => {
  test("one camelCase object fills the path, the query and the body", async () => {
    const client = clientOf(scene.owner);
    const orgId = scene.org.id;
    expect(await client.updateOrg({ orgId, name: "Größer" })).toMatchObject({ id: orgId, name: "Größer" });
    const { data, page } = await client.listMembers({ orgId, limit: 1 });
    expect(data).toEqual([expect.objectContaining({ usrId: scene.owner.id, createdAt: expect.any(String) })]);
    expect(page.nextCursor).toEqual(expect.any(String));
  });

  test("a check is a boolean, since a refusal as an object would be truthy", async () => {
    const asked = (relation) => ({ ...apollo(relation), subjectType: "usr", subjectId: scene.member.id });
    const client = clientOf(scene.member);
    expect(await client.check(asked("manage"))).toBe(false);
    expect(await client.checkBatch({ checks: [asked("view"), asked("manage")] })).toEqual([true, false]);
  });

  test("a server signs in with a proof, and its token function is asked for every call", async () => {
    const anonymous = clientOf(null);
    const { usrId, credId, proof } = await anonymous.verifyCredential({
      type: "password",
      identifier: scene.member.email,
      proof: { password },
    });
    const { token } = await anonymous.createSession({ usrId, credId, ttlSeconds: 3600 }, { proof });
    const tokens = [token, scene.owner.token];
    const client = clientOf({ token: async () => tokens.shift() });
    expect((await client.getMe()).email).toBe(scene.member.email);
    expect((await client.getMe()).email).toBe(scene.owner.email);
  });

  test("a refusal carries its code, status and field, and is not repeated", async () => {
    const client = clientOf(scene.owner);
    const taken = await failure(client.createOrg({ name: "Twin", slug: "acme" }));
    expect(taken).toBeInstanceOf(FlametrenchError);
    expect(taken).toMatchObject({ code: "conflict.org_slug", status: 409 });
    expect(await failure(client.createOrg({ name: 7 }))).toMatchObject({
      code: "invalid_format.name",
      details: { field: "name" },
    });
    expect(sent).toHaveLength(2);
  });

  test.each([undefined, "", "..", 7])("the path parameter %j is refused before anything is sent", async (orgId) => {
    expect((await failure(clientOf(scene.owner).getOrg({ orgId }))).code).toBe("invalid_format.org_id");
    expect(sent).toEqual([]);
  });

  test("a faulty set-up names its cause, and never the token", async () => {
    expect((await failure(createClient().getMe())).message).toContain("needs a baseUrl");
    expect(() => createClient({ retries: -1 })).toThrow("retries");
    for (const token of ["", "ses_secret\n", () => undefined]) {
      const error = await failure(clientOf({ token }).getMe());
      expect(error.code).toBe("invalid_setup");
      expect(error.message).not.toContain("secret");
    }
    const portal = clientOf(scene.owner, async () => new Response("<html>", { status: 401 }));
    expect(await failure(portal.getMe())).toMatchObject({ code: "unavailable", details: { status: 401 } });
  });
});

describe("retries", () => {
  test("a write whose answer was lost is repeated under its key, and happens once", async () => {
    const client = clientOf(scene.outsider, async (deliver) => {
      const response = await deliver();
      if (sent.length === 1) throw new TypeError("fetch failed");
      return response;
    });
    const { org } = await client.createOrg({ name: "Once" });
    expect((await t.ok(scene.outsider, "GET /me")).memberships).toHaveLength(1);
    expect((await client.createOrg({ name: "Once" })).org.id).not.toBe(org.id);
    const [first, retry, next] = sent.map(({ headers }) => headers.get("idempotency-key"));
    expect(retry).toBe(first);
    expect(next).not.toBe(first);
  });

  test("a 503 is repeated after its Retry-After, twice at most", async () => {
    vi.useFakeTimers();
    const outcome = failure(clientOf(scene.owner, async () => busy("5")).getMe());
    await vi.advanceTimersByTimeAsync(4999);
    expect(sent).toHaveLength(1);
    await vi.advanceTimersByTimeAsync(60_000);
    expect(await outcome).toMatchObject({ code: "unavailable", status: 503 });
    expect(sent).toHaveLength(3);
  });

  test("a wait of minutes is left to the caller, and a signal ends a shorter one", async () => {
    expect((await failure(clientOf(scene.owner, async () => busy("600")).getMe())).status).toBe(503);
    const stop = new AbortController();
    const waiting = failure(clientOf(scene.owner, async () => busy("20")).getMe({}, { signal: stop.signal }));
    await vi.waitUntil(() => sent.length === 2);
    stop.abort();
    expect((await waiting).name).toBe("AbortError");
    expect(sent).toHaveLength(2);
  });

  test("a silent server and an absent one are unavailable", async () => {
    const silence = (_, { signal }) => new Promise((_, reject) => signal.addEventListener("abort", reject));
    const silent = clientOf(scene.owner, silence, { timeoutMs: 1, retries: 0 });
    expect((await failure(silent.getMe())).message).toContain("in time");
    const absent = createClient({ baseUrl: `http://127.0.0.1:${await closedPort()}`, retries: 0 });
    expect(await failure(absent.getMe())).toMatchObject({ code: "unavailable", cause: expect.any(TypeError) });
  });
});

describe("paging", () => {
  test("every item comes once, and a page is fetched only when it is needed", async () => {
    const list = () => paginate(clientOf(scene.owner).listMembers, { orgId: scene.org.id, limit: 3 });
    await list().next();
    expect(sent).toHaveLength(1);
    const roles = [];
    for await (const { role } of list()) roles.push(role);
    expect(roles).toEqual(["owner", "admin", "member", "member"]);
  });

  test("the audit trail ends, though its cursor is never null", async () => {
    await scene.group("One", scene.member, scene.colleague);
    const ids = [];
    for await (const { id } of paginate(clientOf(operator).listEvents, { limit: 2 })) ids.push(id);
    expect(ids.length).toBeGreaterThan(2);
    expect(ids).toEqual((await scene.trail()).map(({ id }) => id));
  });
});

describe("TanStack Query", () => {
  test("caches by operation and input, is invalidated by name, and keeps an error's code", async () => {
    const queries = new QueryClient({ defaultOptions: { queries: { staleTime: Infinity } } });
    const client = clientOf(scene.owner);
    const orgId = scene.org.id;
    const name = async () => (await queries.fetchQuery(queryFor(client, "getOrg", { orgId }))).name;
    expect(await name()).toBe("Acme");
    await client.updateOrg({ orgId, name: "Apex" });
    expect(await name()).toBe("Acme");
    await queries.invalidateQueries({ queryKey: ["flametrench", "getOrg"] });
    expect(await name()).toBe("Apex");
    const hidden = new QueryClient().fetchQuery(queryFor(clientOf(scene.outsider), "getOrg", { orgId }));
    expect((await failure(hidden)).code).toBe("not_found");
  });

  test("an infinite query follows the cursor to the last page", async () => {
    const options = infiniteQueryFor(clientOf(scene.owner), "listMembers", { orgId: scene.org.id, limit: 3 });
    const observer = new InfiniteQueryObserver(new QueryClient(), options);
    expect((await observer.refetch()).hasNextPage).toBe(true);
    const { data, hasNextPage } = await observer.fetchNextPage();
    expect(data.pages.map((page) => page.data.length)).toEqual([3, 1]);
    expect(hasNextPage).toBe(false);
  });
});

describe("behind the hooks", () => {
  test("the questions of one tick are one request, and a repeated one is asked once", async () => {
    const ask = batchChecks(clientOf(scene.member));
    const answers = ["view", "manage", "view"].map((relation) => ask(scene.member.id, apollo(relation)));
    expect(await Promise.all(answers)).toEqual([true, false, true]);
    expect(sent).toHaveLength(1);
    expect((await sent[0].json()).checks).toHaveLength(2);
  });

  test("a faulty question is reported and denied, and the others are still answered", async () => {
    const logged = vi.spyOn(console, "error").mockImplementation(() => {});
    const ask = batchChecks(clientOf(scene.member));
    const answers = ["view", "Not A Relation"].map((relation) => ask(scene.member.id, apollo(relation)));
    expect(await Promise.all(answers)).toEqual([true, false]);
    expect(logged).toHaveBeenCalledOnce();
  });

  test("someone signed out holds what is public and no more, however many questions there are", async () => {
    await clientOf(operator).setVisibility({
      objectType: "doc",
      objectId: "d7",
      relation: "viewer",
      visibility: "public",
    });
    const ask = batchChecks(clientOf(null));
    const answers = Array.from({ length: 150 }, (_, n) =>
      ask(null, { relations: ["view"], objectType: "doc", objectId: `d${n}` }),
    );
    expect((await Promise.all(answers)).flatMap((allowed, n) => (allowed ? n : []))).toEqual([7]);
    expect(await ask(null, apollo("view"))).toBe(false);
  });

  test("an outage denies every question, and signs nobody out", async () => {
    let isDown = false;
    const store = createSessionStore(clientOf(scene.member, (deliver) => (isDown ? busy("600") : deliver())));
    const stop = store.subscribe(() => {});
    await store.refresh();
    isDown = true;
    await store.refresh();
    expect(store.snapshot()).toMatchObject({ user: { id: scene.member.id }, error: { code: "unavailable" } });
    expect(await store.ask(scene.member.id, apollo("view"))).toBe(false);
    stop();
  });

  test("a slow answer from before a sign-out does not undo it", async () => {
    let release;
    const client = clientOf(scene.member, async (deliver) => {
      const response = await deliver();
      return release ? response : new Promise((resolve) => (release = () => resolve(response)));
    });
    const store = createSessionStore(client);
    const seen = [];
    const stop = store.subscribe(() => seen.push(store.snapshot().user));
    await vi.waitUntil(() => release);
    await client.signOut();
    await store.refresh();
    release();
    await store.refresh();
    expect(seen).toEqual([null, null]);
    stop();
  });
});
