import { newOrg, type Org } from "../factories/orgs.ts";
import { newPerson } from "../factories/users.ts";
import { idsOf } from "../factories/values.ts";
import type { Api } from "../harness/api.ts";
import { casesOf, forbidden, notFound } from "../harness/case.ts";
import { expectMatch, expectThat, present } from "../harness/expect.ts";
import type { AnswerOf } from "../harness/operations.ts";

export const { cases, it, given } = casesOf(2, "events", "events");
const itWithOrg = given(newOrg);

/** Follows the org's trail to its end. */
async function read(api: Api, org: Org, { cursor, limit = 200 }: { cursor?: string; limit?: number } = {}) {
  const events: AnswerOf<"listEvents">["data"] = [];
  for (let from = cursor; ; ) {
    const { data, page } = await api.ok("listEvents", { ...org.ref, cursor: from, limit });
    if (data.length === 0) return { events, cursor: page.next_cursor };
    events.push(...data);
    expectThat(new Set(events.map(({ id }) => id)).size === events.length, "no event twice", idsOf({ data: events }));
    const isFew = data.length <= limit && events.length < 500;
    expectThat(isFew, "the case's own few events, within the limit", events.length);
    from = page.next_cursor;
  }
}

/** The events that `act` adds to a new org's trail. */
async function during(api: Api, org: Org, act: () => Promise<unknown>) {
  const { cursor } = await read(api, org);
  await act();
  return (await read(api, org, { cursor })).events;
}

itWithOrg("an event says who acted, by which session, in which org", async (api, org) => {
  const { events } = await read(api, org);
  const aboutOrg = events.find(({ target }) => target.id === org.id);
  const event = present(aboutOrg, "an event about the org");
  const auth = { kind: "session", session_id: org.owner.ses_id };
  expectMatch(event, { actor_usr_id: org.owner.usr_id, auth, scope: { id: org.id }, outcome: "success" }, "event");
  expectThat(event.action.startsWith("tenancy."), "an action under tenancy.", event.action);
});

itWithOrg("the admin token acts as the system", async (api, org) => {
  const [event] = await during(api, org, () => api.ok("suspendOrg", org.ref));
  expectMatch(event, { actor_usr_id: null, auth: { kind: "system" } }, "event");
});

itWithOrg("an access token is named in its events", async (api, org) => {
  const { pat, token } = await api.ok("createPat", { ...org.owner.user, name: "laptop", scope: [] });
  const [event] = await during(api, org, () => api.as({ token }).ok("updateOrg", { ...org.ref, name: "After" }));
  expectMatch(event, { actor_usr_id: org.owner.usr_id, auth: { kind: "pat", pat_id: pat.id } }, "event");
});

itWithOrg("events come in the order of their changes", async (api, org) => {
  const added: string[] = [];
  for (let n = 0; n < 3; n++) added.push((await org.newMember()).mem_id);
  const targets = new Set((await read(api, org)).events.map(({ target }) => target.id));
  const seen = [...targets].filter((id) => added.includes(id));
  expectMatch(seen, added, "the order of the targets");
});

itWithOrg("small pages give the same events as one large page", async (api, org) => {
  await org.newMember();
  await org.invite();
  const { events } = await read(api, org);
  expectThat(events.length >= 3, "three events or more", events.length);
  expectMatch((await read(api, org, { limit: 1 })).events, events, "the events");
});

itWithOrg("a reader who resumes during concurrent changes misses none and sees none twice", async (api, org) => {
  const writing = Promise.all(Array.from({ length: 4 }, () => org.newMember()));
  const [early] = await Promise.all([read(api, org, { limit: 2 }), writing]);
  const late = await read(api, org, { cursor: early.cursor });
  expectMatch([...early.events, ...late.events], (await read(api, org)).events, "the events");
});

itWithOrg("an org's trail holds no other org's events", async (api, org) => {
  expectMatch(await during(api, org, () => newOrg(api)), [], "the new events");
});

itWithOrg("a member's refusal is an event", async (api, org) => {
  const member = await org.newSignedInMember();
  const events = await during(api, org, () => api.as(member).refuses("adminRemove", org.owner.ref, "403 *"));
  expectMatch(events, [{ outcome: "denied", actor_usr_id: member.usr_id }], "the new events");
});

itWithOrg("an outsider's refusal stays out of the org's trail", async (api, org) => {
  const outsider = await newPerson(api);
  const events = await during(api, org, () => api.as(outsider).refuses("revokeOrg", org.ref, notFound));
  expectMatch(events, [], "the new events");
});

itWithOrg("a check writes no event", async (api, org) => {
  expectMatch(await during(api, org, () => org.asOwner.ok("check", org.ownerKey)), [], "the new events");
});

it("only an operator reads the whole trail", async (api) => {
  await api.as(await newPerson(api)).refuses("listEvents", {}, forbidden);
  await api.ok("listEvents", { limit: 1 }, { data: [{}] });
});
