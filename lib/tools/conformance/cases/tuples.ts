import { expectAllowed, newKey, newObject, subject } from "../factories/tuples.ts";
import { newUser } from "../factories/users.ts";
import { unknownId } from "../factories/values.ts";
import { type Api, type Input, outcomeOf } from "../harness/api.ts";
import { casesOf, malformed, notFound } from "../harness/case.ts";
import { expectMatch, present } from "../harness/expect.ts";
import { roles } from "../harness/shapes.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it, itEach, given } = casesOf(1, "tuples");
const itWithTuple = given(granted);

const duplicate = "409 conflict.duplicate_tuple";

async function granted(api: Api, fields?: Input) {
  const key = { ...(await newKey(api)), ...fields };
  const { subject_type, subject_id, object_type, object_id } = key;
  const tuple = await api.ok("createTuple", key, key);
  return { key, tuple, holder: { subject_type, subject_id }, object: { object_type, object_id } };
}

itWithTuple("a tuple is listed by its subject and by its object", async (api, { tuple, holder, object }) => {
  await api.ok("listTuplesBySubject", holder, { data: [tuple] });
  await api.ok("listTuplesByObject", object, { data: [tuple] });
});

it("a tuple exists only once", async (api) => api.refuses("createTuple", (await granted(api)).key, duplicate));

it("of two equal tuples sent at once, one is stored", async (api) => {
  const key = await newKey(api);
  const answers = await Promise.all([api.send("createTuple", key), api.send("createTuple", key)]);
  expectMatch(answers.map(outcomeOf).sort(), ["201", duplicate], "the two outcomes");
});

const valid = {
  "a relation of 2 letters": { relation: "cf" },
  "a relation of 32 characters": { relation: "may_".repeat(8) },
  "a type of 2 letters": { object_type: "cf" },
  "a type of 6 letters": { object_type: "cfobjs" },
  "an object id that is no UUID": { object_id: "reports/2031 Q1" },
};
itEach("a tuple can have %s", valid, async (api, fields) => expectAllowed(api, (await granted(api, fields)).key, true));

const flaws = {
  "a relation of 1 letter": { relation: "v" },
  "a relation of 33 characters": { relation: "v".repeat(33) },
  "a relation in upper case": { relation: "Viewer" },
  "a relation with a hyphen": { relation: "can-view" },
  "a type of 1 letter": { object_type: "c" },
  "a type of 7 letters": { object_type: "cfobjec" },
  "a type with a digit": { object_type: "cf1" },
  "a subject type in upper case": { subject_type: "USR" },
  "no object id": { object_id: undefined },
  "no subject id": { subject_id: undefined },
  "an unknown field": { colour: "red" },
};
itEach("%s is refused in a tuple and in a check", flaws, async (api, fields) => {
  const key = { ...(await newKey(api)), ...fields };
  await api.refuses("createTuple", key, malformed);
  await api.refuses("check", key, malformed);
});

itWithTuple("a check allows what a tuple grants, and names no other tuple", async (api, { key, tuple }) => {
  const { matched_tuple_id } = await api.ok("check", key, { allowed: true });
  expectMatch(matched_tuple_id ?? tuple.id, tuple.id, "matched_tuple_id");
});

it("a check denies where there is no tuple", async (api) =>
  api.ok("check", await newKey(api), { allowed: false, matched_tuple_id: null }));

for (const field of ["subject_id", "object_type", "object_id"] as const) {
  itWithTuple(`a check denies another ${field}`, async (api, { key }) => {
    const other = { ...(await newKey(api)), object_type: "cfalt" };
    await expectAllowed(api, { ...key, [field]: other[field] }, false);
  });
}

for (const relation of roles) {
  it(`without rules, ${relation} implies no other relation`, async (api) => {
    const { holder, object } = await granted(api, { relation });
    await expectAllowed(api, { ...holder, ...object, relations: roles.filter((role) => role !== relation) }, false);
  });
}

itWithTuple("a check of several relations allows on any one of them", async (api, { holder, object }) => {
  for (const relations of [["viewer"], ["viewer", "owner"], ["owner", "editor", "viewer"]])
    await expectAllowed(api, { ...holder, ...object, relations }, true);
});

const unclear = {
  "an empty list of relations": { relation: undefined, relations: [] },
  "both relation and relations": { relations: ["viewer"] },
  "neither relation nor relations": { relation: undefined },
};
itEach("a check with %s is refused", unclear, async (api, fields) =>
  api.refuses("check", { ...(await newKey(api)), ...fields }, malformed),
);

itWithTuple("a deleted tuple grants nothing and is not listed", async (api, { key, tuple, object }) => {
  await expectAllowed(api, key, true);
  await api.ok("deleteTuple", { tup_id: tuple.id });
  await expectAllowed(api, key, false);
  await api.ok("listTuplesByObject", object, { data: [] });
});

itWithTuple("deleting a tuple leaves the subject's other relations", async (api, { key, tuple }) => {
  await api.ok("createTuple", { ...key, relation: "editor" });
  await api.ok("deleteTuple", { tup_id: tuple.id });
  await expectAllowed(api, { ...key, relation: "editor" }, true);
});

itWithTuple("a deleted tuple is not found again, and can be granted anew", async (api, { key, tuple }) => {
  await api.ok("deleteTuple", { tup_id: tuple.id });
  await api.refuses("deleteTuple", { tup_id: tuple.id }, notFound);
  await api.ok("createTuple", key);
});

it("an unknown tuple cannot be deleted", (api) => api.refuses("deleteTuple", { tup_id: unknownId("tup") }, notFound));

itWithTuple("an object's tuples can be listed by relation", async (api, { key, tuple, object }) => {
  await api.ok("createTuple", { ...key, relation: "editor" });
  await api.ok("listTuplesByObject", { ...object, relation: "viewer" }, { data: [tuple] });
});

it("listing by subject needs the subject's id", (api) =>
  api.refuses("listTuplesBySubject", { subject_type: "usr" }, malformed));

it("listing by object needs the object's id", (api) =>
  api.refuses("listTuplesByObject", { object_type: "cfobj" }, malformed));

it("a page holds 50 by default", async (api) => {
  const holder = subject(await newUser(api));
  for (let n = 0; n < 51; n++) await api.ok("createTuple", { ...holder, relation: "viewer", ...newObject() });
  const { data, page } = await api.ok("listTuplesBySubject", holder);
  expectMatch(data.length, 50, "the page's length");
  await api.ok("listTuplesBySubject", { ...holder, cursor: present(page.next_cursor, "next_cursor") }, { data: [{}] });
});

pagingCases(it, "a subject's tuples", "listTuplesBySubject", async (api) => {
  const input = subject(await newUser(api));
  return { input, add: async () => (await granted(api, input)).tuple.id };
});

pagingCases(it, "an object's tuples", "listTuplesByObject", async (api) => {
  const input = newObject();
  return { input, add: async () => (await granted(api, input)).tuple.id };
});
