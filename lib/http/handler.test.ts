import { validate } from "@readme/openapi-parser";
import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { captureLog } from "../../test/capture-log.ts";
import { operator, origin, password, setUpFlametrench } from "../../test/harness.ts";
import { closedPort } from "../../test/loopback.ts";
import { changingNothing, day, setScene, tuple } from "../../test/scene.ts";
import { operations } from "../instance/built-in.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

describe("paging", () => {
  test("every list pages in id order, and its last page has no cursor", async () => {
    for (const n of [1, 2, 3]) {
      await s.invite();
      await s.signIn(s.owner);
      await s.grant(s.owner, "viewer", `doc:${n}`);
    }
    await s.invite();
    for (const path of [
      "/users?",
      `/users/${s.owner.id}/sessions?`,
      "/me/sessions?",
      ...["members", "people", "invitations", "invitation-mails"].map((list) => `${s.orgPath}/${list}?`),
      `/tuples/by-subject?subject_type=usr&subject_id=${s.owner.id}`,
      `/tuples/by-object?object_type=org&object_id=${s.org.id}`,
    ]) {
      const read = (query) =>
        t.ok(path === "/users?" ? operator : s.owner, `GET ${path}${query}`, undefined, { extendedTuples: true });
      const pages = [await read("&limit=2")];
      while (pages.at(-1).page.next_cursor) pages.push(await read(`&limit=2&cursor=${pages.at(-1).page.next_cursor}`));
      const { data } = await read("");
      const ids = data.map((item) => (item.membership ?? item.invitation ?? item).id);
      expect(
        pages.flatMap((page) => page.data),
        path,
      ).toEqual(data);
      expect(
        pages.map((page) => page.data.length),
        path,
      ).toEqual(path === "/users?" ? [2, 2, 1] : [2, 2]);
      expect(ids).toEqual([...ids].sort());
    }
  });

  test("a page holds 50 unless limit asks for 1 to 200", async () => {
    for (let n = 0; n < 46; n += 1) await t.ft.identity.createUser();
    for (const [query, length] of [
      ["", 50],
      ["?limit=1", 1],
      ["?limit=200", 51],
    ])
      expect((await t.ok(operator, `GET /users${query}`)).data).toHaveLength(length);
    for (const limit of ["0", "201", "-1", "1.5", "many", "", "1&limit=2", "9".repeat(400)])
      expect(await t.outcome(operator, `GET /users?limit=${limit}`)).toBe("400 invalid_format.limit");
  });

  test("another list's cursor is refused", async () => {
    for (const list of ["users", "events"])
      expect(await t.outcome(operator, `GET /${list}?cursor=${s.org.id}`)).toBe("400 invalid_format.cursor");
  });
});

describe("versions and routes", () => {
  const asking = (version) => ({ headers: { "flametrench-version": version } });

  test.each(["0.1", "0.2", "0.3"])("version %s is echoed, on an error too", async (version) => {
    for (const route of ["GET /health", "GET /me"])
      expect((await t.call(null, route, undefined, asking(version))).headers.get("flametrench-version")).toBe(version);
  });

  test.each(["0.5", "1", ""])("version '%s' is refused", async (version) => {
    expect(await t.outcome(null, "GET /health", undefined, asking(version))).toBe("400 unsupported_version");
  });

  test("an unknown path is a 404, and a wrong method a 405 that names the right ones", async () => {
    expect(await t.outcome(operator, "GET /nothing")).toBe("404 not_found");
    for (const [route, allow] of [
      [`DELETE ${s.orgPath}`, "GET, PUT"],
      ["DELETE /tuples/check", "POST"],
    ]) {
      const { status, headers } = await t.call(operator, route);
      expect([status, headers.get("allow")]).toEqual([405, allow]);
    }
  });

  test("liveness is told by the path, and never by the query", async () => {
    const statusOf = async (path) => (await t.ft.handler(new Request(`${origin}/api/v1${path}`))).status;
    expect(await statusOf("/health/live?from=balancer")).toBe(200);
    expect(await statusOf("/me?next=/api/v1/health/live")).toBe(401);
  });

  test("HEAD answers like GET without a body, on an error too", async () => {
    expect(await t.call(s.member, "HEAD /me")).toMatchObject({ status: 200, body: undefined });
    expect(await t.call(null, "HEAD /me")).toMatchObject({ status: 401, body: undefined });
  });

  test("the API's path is configurable, under the app's base path", async () => {
    const ft = t.instance({ baseUrl: `${origin}/api`, apiPath: "/v1" });
    expect((await t.ok(null, "GET /openapi.json", undefined, { ft })).servers).toEqual([{ url: `${origin}/api/v1` }]);
    expect(await t.outcome(null, "GET /health", undefined, { ft: t.instance({ apiPath: "/auth" }) })).toBe(
      "404 not_found",
    );
  });
});

describe("the cookie", () => {
  const signingIn = (options) => t.call(null, "POST /auth/sign-in", { email: s.member.email, password }, options);
  const withCookie = (headers) => ({ headers: { cookie: `__Host-flametrench_session=${s.member.token}`, ...headers } });
  const parts = ({ headers }) => headers.getSetCookie()[0].split("; ");

  test("on https it is host-only, HttpOnly, Secure and Lax, and its answer is not cached", async () => {
    const answer = await signingIn();
    expect(parts(answer).sort()).toEqual([
      "HttpOnly",
      `Max-Age=${30 * day}`,
      "Path=/",
      "SameSite=Lax",
      "Secure",
      `__Host-flametrench_session=${answer.body.token}`,
    ]);
    expect(answer.headers.get("cache-control")).toBe("no-store");
  });

  test("a production build on http://localhost sets a cookie that it can read", async () => {
    const ft = t.instance({ baseUrl: "http://localhost:3000" }, { production: true });
    const [cookie, ...flags] = parts(await signingIn({ ft }));
    expect(flags).not.toContain("Secure");
    expect(await t.outcome(null, "GET /me", undefined, { ft, headers: { cookie } })).toBe("200");
  });

  test("a refresh replaces it and signing out clears it", async () => {
    const refreshed = await t.call(null, `POST /sessions/${s.member.session.id}/refresh`, {}, withCookie({ origin }));
    const [cookie] = parts(refreshed);
    expect(cookie).toContain(refreshed.body.token);
    expect(parts(await t.call(null, "POST /auth/sign-out", {}, { headers: { cookie, origin } }))).toContain(
      "Max-Age=0",
    );
  });

  test.each([
    [{ origin }, "201"],
    [{ "sec-fetch-site": "same-origin" }, "201"],
    [{}, "403 forbidden"],
    [{ origin: "null" }, "403 forbidden"],
    [{ origin: "http://app.example.com" }, "403 forbidden"],
    [{ origin: `${origin}.other.example` }, "403 forbidden"],
    [{ origin: "https://other.example", "x-forwarded-host": "other.example" }, "403 forbidden"],
    [{ "sec-fetch-site": "same-site" }, "403 forbidden"],
  ])("a write with the cookie and %j answers %s", async (headers, expected) => {
    expect(await t.outcome(null, "POST /orgs", {}, withCookie(headers))).toBe(expected);
  });

  test("with no public address configured, a write must come from the request's own host", async () => {
    const ft = t.instance({ baseUrl: "" });
    const writing = (from) => t.outcome(null, "POST /orgs", {}, { ...withCookie({ origin: from }), ft });
    expect([await writing(origin), await writing("https://other.example")]).toEqual(["201", "403 forbidden"]);
  });

  test("another site cannot sign a visitor in, and may still use a bearer", async () => {
    const foreign = { headers: { origin: "https://other.example" } };
    expect((await changingNothing(t, () => signingIn(foreign))).status).toBe(403);
    expect(await t.outcome(s.member, "POST /orgs", {}, foreign)).toBe("201");
  });
});

describe("failures", () => {
  test("a 500 holds a request id and nothing else, and the log holds its cause", async () => {
    const log = captureLog();
    await t.rows("alter table flametrench.orgs rename to mislaid");
    onTestFinished(() => t.rows("alter table flametrench.mislaid rename to orgs"));
    const { status, body, headers } = await t.call(operator, `GET ${s.orgPath}`);
    const request_id = headers.get("x-request-id");
    expect([status, body]).toEqual([
      500,
      { code: "internal_error", message: "Something went wrong on our side.", details: { request_id } },
    ]);
    expect(log).toEqual([expect.stringMatching(new RegExp(`${request_id}.*does not exist`))]);
  });

  test("an unreachable database is a 503, never signed out and never allowed", async () => {
    const log = captureLog();
    const ft = t.instance({ database: `postgres://app:hunter2@127.0.0.1:${await closedPort()}/app` });
    for (const [route, body] of [
      ["GET /health"],
      ["GET /me"],
      ["POST /auth/sign-out"],
      ["POST /tuples/check", tuple(s.member, "view", "proj:apollo")],
    ]) {
      const { status, headers, body: error } = await t.call(s.member, route, body, { ft });
      expect([status, error.code, headers.has("retry-after"), headers.has("set-cookie")]).toEqual([
        503,
        "unavailable",
        true,
        false,
      ]);
    }
    await expect(ft.identity.createUser()).rejects.toMatchObject({ code: "unavailable" });
    expect(log.join()).not.toContain("hunter2");
  });
});

describe("self-description", () => {
  test("/meta gives versions, operations, resources, roles, the model and limits", async () => {
    const meta = await t.ok(null, "GET /meta");
    expect(meta).toMatchObject({
      versions: ["0.1", "0.2", "0.3", "0.4"],
      capabilities: expect.arrayContaining(["identity", "tenancy", "authorization"]),
      resources: { Membership: { properties: { usr_id: { type: "string" } } } },
      roles: ["owner", "admin", "member", "guest", "viewer", "editor"],
      model: { proj: { parent_org: expect.any(Array) } },
      limits: { body_bytes: 2 ** 20, batch_size: 1000, pre_tuples: 100, name_length: 200, rule_depth: 25 },
    });
    expect(meta.operations.map(({ id }) => id)).toEqual(Object.keys(operations));
  });

  test("/openapi.json is valid OpenAPI 3.1", async () => {
    const document = await t.ok(null, "GET /openapi.json");
    expect(document.openapi).toMatch(/^3\.1\./);
    const { valid, errors = [] } = await validate(document, { resolve: { external: false } });
    expect({ valid, errors }).toEqual({ valid: true, errors: [] });
  });
});

test("another site's request for no route is answered without the database, while the provider is off", async () => {
  const ft = t.instance({ oauth: false });
  await ft.close();
  expect(await t.outcome(null, "GET /nope", undefined, { ft, headers: { origin: "https://other.example" } })).toBe(
    "404 not_found",
  );
});
