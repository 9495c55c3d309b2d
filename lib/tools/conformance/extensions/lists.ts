import { newOrg } from "../factories/orgs.ts";
import { expectAllowed, newKey, newObject, subject } from "../factories/tuples.ts";
import { uuidOf } from "../factories/values.ts";
import { type Api, type Input, outcomeOf } from "../harness/api.ts";
import { casesOf, malformed } from "../harness/case.ts";
import { anything, expectMatch, present } from "../harness/expect.ts";

export const { cases, it, given } = casesOf(2, "lists");
const itWithKey = given(newKey);

itWithKey("a batch answers its checks in order", async (api, key) => {
  await api.ok("createTuple", key);
  const other = { ...key, relation: "editor" };
  const results = [true, false, true, false, false].map((allowed) => ({ allowed }));
  await api.ok("checkBatch", { checks: results.map(({ allowed }) => (allowed ? key : other)) }, { results });
});

itWithKey("a batch holds 1,000 checks at most", async (api, key) => {
  const { results } = await api.ok("checkBatch", { checks: Array(1000).fill(key) });
  expectMatch(results.length, 1000, "the number of results");
  await api.refuses("checkBatch", { checks: Array(1001).fill(key) }, malformed);
});

itWithKey("one malformed check refuses its batch", async (api, key) => {
  await api.refuses("checkBatch", { checks: [key, { ...key, relation: "!" }] }, malformed);
});

for (const [operation, field] of [
  ["listObjects", "object_id"],
  ["listSubjects", "subject_id"],
] as const) {
  const plural = field.replace("_id", "s");

  /** Three tuples that differ in the listed field, and a fourth with another relation. */
  const grantThree = async (api: Api) => {
    const key = await newKey(api);
    const ids: string[] = [];
    for (const relation of ["viewer", "viewer", "viewer", "editor"]) {
      const id = (await newKey(api))[field];
      await api.ok("createTuple", { ...key, relation, [field]: id });
      if (relation === "viewer") ids.push(id);
    }
    return { question: { ...key, [field]: undefined }, ids: ids.sort() };
  };

  it(`listing ${plural} gives those with the relation and no others`, async (api) => {
    const { question, ids } = await grantThree(api);
    const { data } = await api.ok(operation, question, { page: { next_cursor: null } });
    expectMatch(data.toSorted(), ids, "the listed ids");
  });

  it(`a cursor over listed ${plural} skips and repeats none`, async (api) => {
    const { question, ids } = await grantThree(api);
    const first = await api.ok(operation, { ...question, limit: 2 }, { data: [anything, anything] });
    const rest = await api.ok(operation, { ...question, cursor: present(first.page.next_cursor, "next_cursor") });
    expectMatch([...first.data, ...rest.data].sort(), ids, "the listed ids");
  });

  itWithKey(`listing ${plural} where nothing is granted gives an empty page`, async (api, key) => {
    await api.ok(operation, { ...key, [field]: undefined }, { data: [], page: { next_cursor: null } });
  });
}

async function grantToMany(api: Api, tuple: Input): Promise<void> {
  await api.needs("sets");
  // The answer is no specified tuple, so only its status is judged.
  expectMatch(outcomeOf(await api.send("createTuple", tuple)), "201", "the outcome");
}

it("a tuple for everyone grants its one relation to any user", async (api) => {
  // A type of its own, or this object would be in everybody's list in the other cases.
  const key = { ...(await newKey(api)), object_type: "cfopen" };
  await grantToMany(api, { ...key, subject_id: "*" });
  await expectAllowed(api, key, true);
  await expectAllowed(api, { ...key, relation: "editor" }, false);
});

it("a tuple for a set grants to whoever is in it, while they are", async (api) => {
  const org = await newOrg(api);
  const member = await org.newMember();
  const grant = { relation: "viewer", ...newObject() };
  await grantToMany(api, { subject_type: "org", subject_id: uuidOf(org.id), subject_relation: "member", ...grant });
  await expectAllowed(api, { ...subject(member), ...grant }, true);
  await api.ok("suspendMembership", member.ref);
  await expectAllowed(api, { ...subject(member), ...grant }, false);
});
