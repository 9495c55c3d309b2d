import { beforeEach, describe, expect, onTestFinished, test } from "vitest";
import { captureLog } from "../../test/capture-log.ts";
import { operator, password, setUpFlametrench } from "../../test/harness.ts";
import { sampleRequests } from "../../test/sample-requests.ts";
import { readTables, setScene, tuple } from "../../test/scene.ts";
import { needOwnSession, writes } from "../../test/writing-operations.ts";
import { hashToken } from "../ids/tokens.ts";
import { operations } from "../instance/built-in.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const writerFor = (name) => (needOwnSession.includes(name) ? s.member : operator);

describe.each(writes)("%s", (name) => {
  test("leaves one event under its action, in the org's trail where it concerns one", async () => {
    const request = await sampleRequests[name](s, t);
    const { headers } = await t.call(writerFor(name), ...request);
    const { action } = operations[name];
    const events = (await s.trail()).filter(
      (event) => event.action === action && event.context?.request_id === headers.get("x-request-id"),
    );
    expect(events).toMatchObject([{ outcome: "success" }]);
    expect(events[0].scope !== undefined).toBe(/^(tenancy|authz)\./.test(action) && name !== "deleteTuplesBySubject");
  });

  test("fails whole when its event cannot be written, and logs no secret", async () => {
    const request = await sampleRequests[name](s, t);
    const [log, mailed] = [captureLog(), t.mails.length];
    await t.rows("alter table flametrench.events add constraint broken check (false) not valid");
    onTestFinished(() => t.rows("alter table flametrench.events drop constraint broken"));
    const before = await readTables(t, { except: ["attempts", "challenges"] });
    expect(await t.outcome(writerFor(name), ...request)).toBe("500 internal_error");
    expect(await readTables(t, { except: ["attempts", "challenges"] })).toEqual(before);
    expect(t.mails).toHaveLength(mailed);
    expect(log).toHaveLength(1);
    expect(log[0]).not.toMatch(new RegExp(`${password}|${operator.token}|\\$argon2|[0-9a-f]{64}`));
  });
});

test("an event says who acted, how, on what and from where", async () => {
  const sent = { "x-forwarded-for": "192.0.2.7", "user-agent": "Browser/1" };
  const { headers } = await t.call(s.admin, `POST ${s.member.memPath}/admin-remove`, {}, { headers: sent });
  expect(await s.trail()).toMatchObject([
    {
      actor_usr_id: s.admin.id,
      auth: { kind: "session", session_id: s.admin.session.id },
      action: "tenancy.member.remove",
      target: { kind: "mem", id: s.member.memId },
      scope: { kind: "org", id: s.org.id },
      context: { request_id: headers.get("x-request-id"), ip: "192.0.2.7", user_agent: "Browser/1" },
    },
  ]);
});

test("no column of an event can be updated", async () => {
  await t.ok(operator, "POST /users", {});
  await s.trail();
  const [event] = await t.rows("select * from flametrench.events");
  for (const column of Object.keys(event))
    await expect(t.rows(`update flametrench.events set ${column} = default`), column).rejects.toMatchObject({
      cause: { message: "Audit events are never changed." },
    });
});

test("a reader resumes from the cursor of an empty or last page, and sees each event once", async () => {
  const [created, seen] = [[], []];
  let cursor = "";
  for (const count of [0, 3, 0, 2, 1]) {
    for (let n = 0; n < count; n += 1) created.push((await t.ft.identity.createUser()).id);
    for (let more = true; more; ) {
      const { data, page } = await t.ok(operator, `GET /events?limit=2${cursor}`);
      seen.push(...data.map(({ target }) => target.id));
      cursor = `&cursor=${page.next_cursor}`;
      more = data.length === 2;
    }
    expect(seen).toEqual(created);
  }
});

test("newest first, the pages end", async () => {
  for (const name of ["a", "b", "c"]) await t.ok(s.owner, `PUT ${s.orgPath}`, { name });
  const route = `GET /events?org_id=${s.org.id}&order=newest&limit=2`;
  const first = await t.ok(s.admin, route);
  const last = await t.ok(s.admin, `${route}&cursor=${first.page.next_cursor}`);
  expect([...first.data, ...last.data].map(({ metadata }) => metadata.name)).toEqual(["c", "b", "a"]);
  expect(last.page.next_cursor).toBeNull();
});

test("an org's owner reads its trail and no other", async () => {
  await t.ok(s.outsider, "POST /orgs");
  expect((await t.ok(s.owner, `GET /events?org_id=${s.org.id}`)).data).toEqual([]);
  expect(await t.outcome(s.owner, "GET /events")).toBe("403 forbidden");
});

test("a member's refusals are in the org's trail", async () => {
  await t.call(s.member, `PUT ${s.orgPath}`, { name: "Mine" });
  await t.call(s.owner, `POST ${s.owner.memPath}/self-leave`);
  expect(await s.trail(`&org_id=${s.org.id}`)).toMatchObject([
    { actor_usr_id: s.member.id, action: "tenancy.org.update", outcome: "denied" },
    { actor_usr_id: s.owner.id, outcome: "failure", metadata: { code: "conflict.sole_owner" } },
  ]);
});

test("a member's refused withdrawal of a tuple on the org is in its trail", async () => {
  const { data } = await t.ok(s.owner, `GET /tuples/by-object?object_type=org&object_id=${s.org.id}`);
  await t.call(s.member, `DELETE /tuples/${data[0].id}`);
  await t.call(s.outsider, `DELETE /tuples/${data[0].id}`);
  expect(await s.trail(`&org_id=${s.org.id}`)).toMatchObject([{ actor_usr_id: s.member.id, outcome: "denied" }]);
});

test("an outsider's refusals are recorded, and stay out of the org's trail", async () => {
  const { path } = await s.invite();
  await t.call(s.outsider, `PUT ${s.orgPath}`, { name: "Mine" });
  await t.call(s.outsider, `POST ${path}/revoke`);
  await t.call(s.outsider, "POST /tuples", tuple(s.outsider, "owner", `org:${s.org.id}`));
  const own = (await s.trail()).filter(({ actor_usr_id }) => actor_usr_id === s.outsider.id);
  expect(own.map(({ outcome, scope }) => [outcome, scope])).toEqual(Array(3).fill(["denied", undefined]));
});

test("a failed sign-in is an event that does not repeat what was typed", async () => {
  await t.call(null, "POST /auth/sign-in", { email: s.member.email, password: "mistyped" });
  await t.call(null, "POST /auth/sign-in", { email: "mistyped", password: "" });
  expect(await s.trail()).toMatchObject([
    { outcome: "failure", actor_usr_id: null, target: { id: s.member.id } },
    { outcome: "failure", actor_usr_id: null, target: { id: "unknown" } },
  ]);
  expect(JSON.stringify(await readTables(t))).not.toContain("mistyped");
});

test("a check writes nothing, whatever its answer", async () => {
  const before = await readTables(t);
  for (const relation of ["view", "manage"])
    await t.ok(s.member, "POST /tuples/check", tuple(s.member, relation, "proj:apollo"));
  expect(await readTables(t)).toEqual(before);
});

test("no secret is stored in clear or logged, and no hash of one is in an event", async () => {
  const log = captureLog();
  const keyed = (key) => ({ headers: { "idempotency-key": key } });
  const { id, path, link } = await s.invite();
  const signUp = { email: "ana@example.com", password, invitation: { id, ...link } };
  const first = await t.ok(null, "POST /auth/sign-up", signUp, keyed("a"));
  await t.ok(first, `POST ${path}/accept`, link, keyed("b"));
  await t.call(first, `POST ${path}/accept`, link);
  const second = await t.ok(first, `POST /sessions/${first.session.id}/refresh`, {}, keyed("c"));
  const change = { current_password: password, new_password: "a second password" };
  const third = await t.ok(second, "POST /auth/change-password", change, keyed("d"));
  const proof = (await s.proofFor(s.member)).headers["flametrench-proof"];

  const tables = await readTables(t);
  const tokens = [link, first, second, third, operator].map(({ token }) => token);
  for (const secret of [...tokens, proof, ...Object.values(change)]) {
    expect(JSON.stringify([tables, log])).not.toContain(secret);
    expect(tables.events).not.toContain(hashToken(secret));
  }
  expect(tables.events).not.toContain("$argon2");
});
