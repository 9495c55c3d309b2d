import { newOrg } from "../factories/orgs.ts";
import { newKey } from "../factories/tuples.ts";
import { newPerson, newUser, oidcFields } from "../factories/users.ts";
import { inDays, newPassword, uuidOf } from "../factories/values.ts";
import { expectRefusal } from "../harness/api.ts";
import { casesOf, malformed, notFound, unauthorized } from "../harness/case.ts";
import { expectSameTime, expectThat } from "../harness/expect.ts";

export const { cases, it, itEach } = casesOf(1, "wire");

const misspelt: Record<string, (id: string) => string> = {
  "upper-case digits": (id) => `usr_${id.slice(4).toUpperCase()}`,
  "an upper-case prefix": (id) => id.replace("usr", "USR"),
  hyphens: (id) => `usr_${uuidOf(id)}`,
  "no prefix": (id) => id.slice(4),
  "an unknown prefix": (id) => id.replace("usr", "xyz"),
  "another resource's prefix": (id) => id.replace("usr", "org"),
  "a digit too few": (id) => id.slice(0, -1),
  "a digit too many": (id) => `${id}0`,
  "version 0": (id) => `${id.slice(0, 16)}0${id.slice(17)}`,
  "version 9": (id) => `${id.slice(0, 16)}9${id.slice(17)}`,
};
itEach("an id with %s is refused", misspelt, async (api, misspell) => {
  const usr_id = misspell((await newUser(api)).usr_id);
  await api.refuses("createCredential", { usr_id, ...oidcFields() }, malformed);
  // A router may turn the path away before anything decodes it.
  await api.refuses("getUser", { usr_id }, malformed, notFound);
});

it("an id holds the time at which it was made", async (api) => {
  const user = await api.ok("createUser");
  const apartMs = Math.abs(Number.parseInt(user.id.slice(4, 16), 16) - Date.parse(user.created_at));
  expectThat(apartMs < 60_000, "the id's time within a minute of created_at", user);
});

it("a time sent with an offset comes back as the same moment in UTC", async (api) => {
  const org = await newOrg(api);
  const day = inDays(3).slice(0, 10);
  const made = await org.asOwner.ok("createInvitation", org.invitation({ expires_at: `${day}T12:00:00+02:00` }));
  expectSameTime(made.expires_at, `${day}T10:00:00Z`, "expires_at");
});

const bodies = { "broken JSON": '{"usr_id":', "an array": "[]", "a bare string": '"usr"' };
itEach("a body that is %s is refused", bodies, async (api, body) =>
  expectRefusal(await api.raw("POST", "/credentials", body), malformed),
);

it("a camelCase field is not taken for its snake_case twin", async (api) => {
  const { usr_id } = await newUser(api);
  await api.refuses("createCredential", { usrId: usr_id, ...oidcFields() }, malformed);
});

it("an error names the field that is malformed", async (api) => {
  const key = await newKey(api);
  await api.refuses("createTuple", { ...key, relation: "Not A Relation" }, "400 invalid_format.relation");
});

it("a request without a token is unauthorized", async (api) => {
  await api.as(null).refuses("getUser", await newUser(api), unauthorized);
});

it("a made-up token is unauthorized", async (api) => {
  await api
    .as({ token: newPassword() })
    .refuses("createUser", {}, "401 unauthorized.invalid_token", "401 auth.token_format_unrecognized");
});

itEach("the scheme may be written in %s case", { lower: "bearer", upper: "BEARER" }, async (api, scheme) => {
  const { usr_id, token } = await newPerson(api);
  await api.with({ authorization: `${scheme} ${token}` }).ok("getUser", { usr_id }, { id: usr_id });
});

it("a token under another scheme signs nobody in", async (api) => {
  const { usr_id, token } = await newPerson(api);
  await api.with({ authorization: `Basic ${token}` }).refuses("getUser", { usr_id }, "401 *");
});
