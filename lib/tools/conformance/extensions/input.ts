import { enrolTotp } from "../factories/factors.ts";
import { newOrg } from "../factories/orgs.ts";
import { expectAllowed, keyFor, newKey, newObject } from "../factories/tuples.ts";
import { newPasswordAccount, newUser, oidcFields, proofOf } from "../factories/users.ts";
import { newPassword, unique } from "../factories/values.ts";
import { expectRefusal } from "../harness/api.ts";
import { casesOf, malformed } from "../harness/case.ts";

export const { cases, it, itEach } = casesOf(2, "input", "meta");

it("an address is trimmed, composed and lower-cased, and keeps its dots and tag", async (api) => {
  const name = unique();
  const fields = oidcFields(` ${name}.E\u0301+Tag@Example.COM `);
  const expected = { identifier: `${name}.\u00e9+tag@example.com` };
  await api.ok("createCredential", { ...(await newUser(api)), ...fields }, expected);
});

it("an address verifies in any letter case", async (api) => {
  const account = await newPasswordAccount(api);
  await api.ok("verifyCredential", proofOf({ ...account, identifier: account.identifier.toUpperCase() }), account.user);
});

it("a password is never trimmed", async (api) => {
  const account = await newPasswordAccount(api, ` ${newPassword()} `);
  await api.ok("verifyCredential", proofOf(account));
  const trimmed = proofOf({ ...account, password: account.password.trim() });
  await api.refuses("verifyCredential", trimmed, "401 unauthorized.invalid_credential");
});

it("a code is accepted with a space in it", async (api) => {
  const { ref, codeAt } = await enrolTotp(api, await newUser(api));
  await api.ok("confirmMfaEnrollment", { ...ref, type: "totp", code: codeAt(0).code.replace(/^.../, "$& ") });
});

it("a user's id and its UUID name the same subject", async (api) => {
  const user = await newUser(api);
  const key = keyFor(user);
  await api.ok("createTuple", { ...key, subject_id: user.usr_id }, key);
  await api.refuses("createTuple", key, "409 conflict.duplicate_tuple");
});

it("a host's id is compared exactly", async (api) => {
  const key = { ...(await newKey(api)), object_id: "Report" };
  await api.ok("createTuple", key);
  for (const object_id of ["report", "Report "]) await expectAllowed(api, { ...key, object_id }, false);
});

it("a host's id has 1 to 255 characters", async (api) => {
  const key = await newKey(api);
  await api.ok("createTuple", { ...key, object_id: "x".repeat(255) });
  for (const object_id of ["", "x".repeat(256)])
    await api.refuses("createTuple", { ...key, object_id }, "400 invalid_format.object_id");
});

it("a name has 200 characters at most", async (api) => {
  await api.needs("display names");
  await api.ok("createUser", { display_name: "n".repeat(200) });
  await api.refuses("createUser", { display_name: "n".repeat(201) }, "400 invalid_format.display_name");
});

const unstorable = { "a NUL byte": "a\u0000b", "half a surrogate pair": "a\ud800b" };
itEach("text with %s is refused", unstorable, async (api, object_id) =>
  api.refuses("createTuple", { ...(await newKey(api)), object_id }, malformed),
);

it("a body over 1 MiB is refused", async (api) =>
  expectRefusal(await api.raw("POST", "/users", `{${" ".repeat(1024 * 1024)}}`), "413 *"));

it("an invitation has 100 pre-tuples at most", async (api) => {
  const pre_tuples = Array.from({ length: 101 }, () => ({ relation: "viewer", ...newObject() }));
  await api.refuses("createInvitation", (await newOrg(api)).invitation({ pre_tuples }), malformed);
});
