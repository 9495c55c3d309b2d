import { expectAllowed, newKey } from "../factories/tuples.ts";
import { newPerson } from "../factories/users.ts";
import { unique } from "../factories/values.ts";
import { type Api, NotOffered, successOf } from "../harness/api.ts";
import { casesOf } from "../harness/case.ts";
import { expectMatch, expectThat } from "../harness/expect.ts";

export const { cases, it } = casesOf(2, "protocol");

async function keyed(api: Api): Promise<Api> {
  await api.needs("idempotency");
  return api.with({ "idempotency-key": unique() });
}

it("the same key and body replay the first answer and change nothing more", async (api) => {
  const [once, key] = [await keyed(api), await newKey(api)];
  await once.ok("createTuple", key, await once.ok("createTuple", key));
});

it("requests sent at once under one key make one record", async (api) => {
  const once = await keyed(api);
  const users = await Promise.all([once.ok("createUser"), once.ok("createUser"), once.ok("createUser")]);
  expectMatch(new Set(users.map(({ id }) => id)).size, 1, "the number of users");
});

it("a key with another body is a conflict", async (api) => {
  const [once, key] = [await keyed(api), await newKey(api)];
  await once.ok("createTuple", key);
  await once.refuses("createTuple", { ...key, relation: "editor" }, "409 conflict.idempotency_key");
  await expectAllowed(api, { ...key, relation: "editor" }, false);
});

it("another key makes another record", async (api) => {
  const [first, second] = [await (await keyed(api)).ok("createUser"), await (await keyed(api)).ok("createUser")];
  expectThat(first.id !== second.id, "a new id", second.id);
});

it("one caller's key replays nothing to another", async (api) => {
  const once = await keyed(api);
  for (const person of [await newPerson(api), await newPerson(api)])
    await once.as(person).ok("createOrg", {}, { owner_membership: person.user });
});

it("a refresh replays though it ended the token that asked", async (api) => {
  const person = await newPerson(api);
  const once = (await keyed(api)).as(person);
  const ref = { ses_id: person.ses_id };
  await once.ok("refreshSession", ref, await once.ok("refreshSession", ref));
});

for (const version of ["0.1", "0.2", "0.3"]) {
  it(`version ${version} is accepted and echoed`, async (api) => {
    if (!(await api.ok("getMeta")).versions.includes(version)) throw new NotOffered(`version ${version}`);
    const answer = await api.with({ "flametrench-version": version }).send("createUser");
    successOf("createUser", answer);
    expectMatch(answer.headers.get("flametrench-version"), version, "the Flametrench-Version header");
  });
}

for (const version of ["99.0", "latest"]) {
  it(`version ${version} is unsupported`, async (api) => {
    await api.needs("meta");
    await api.with({ "flametrench-version": version }).refuses("createUser", {}, "400 unsupported_version");
  });
}
