import { enrolTotp } from "../factories/factors.ts";
import { invitationTo, newOrg } from "../factories/orgs.ts";
import { expectAllowed, newKey, newObject, subject } from "../factories/tuples.ts";
import { newPasswordAccount, newUser, oidcFields, proofOf } from "../factories/users.ts";
import { newPassword, unique } from "../factories/values.ts";
import { expectRefusal } from "../harness/api.ts";
import { casesOf, malformed } from "../harness/case.ts";

export const { cases, it } = casesOf(2, "input", "meta");

it("an address is trimmed, composed and lower-cased, and keeps its dots and tag", async (api) => {
  const name = unique();
  const fields = oidcFields(` ${name}.E\u0301+Tag@Example.COM `);
  await api.ok(
    "createCredential",
    { ...(await newUser(api)), ...fields },
    { identifier: `${name}.\u00e9+tag@example.com` },
  );
});

it("an address verifies in any letter case", async (api) => {
  const account = await newPasswordAccount(api);
  await api.ok("verifyCredential", proofOf({ ...account, identifier: account.identifier.toUpperCase() }), {
    usr_id: account.usr_id,
  });
});

it("a password is never trimmed", async (api) => {
  const account = await newPasswordAccount(api, ` ${newPassword()} `);
  await api.ok("verifyCredential", proofOf(account));
  await api.refuses(
    "verifyCredential",
    proofOf({ ...account, password: account.password.trim() }),
    "401 unauthorized.invalid_credential",
  );
});

it("a code is accepted with a space in it", async (api) => {
  const { ref, codeAt } = await enrolTotp(api, await newUser(api));
  await api.ok("confirmMfaEnrollment", { ...ref, type: "totp", code: codeAt(0).code.replace(/^.../, "$& ") });
});

it("a user's id and its UUID name the same subject", async (api) => {
  const user = await newUser(api);
  const key = { ...subject(user), relation: "viewer", ...newObject() };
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

for (const [what, object_id] of Object.entries({ "a NUL byte": "a\u0000b", "half a surrogate pair": "a\ud800b" })) {
  it(`text with ${what} is refused`, async (api) =>
    api.refuses("createTuple", { ...(await newKey(api)), object_id }, malformed));
}

it("a body over 1 MiB is refused", async (api) =>
  expectRefusal(await api.raw("POST", "/users", `{${" ".repeat(1024 * 1024)}}`), "413 *"));

it("an invitation has 100 pre-tuples at most", async (api) => {
  const pre_tuples = Array.from({ length: 101 }, () => ({ relation: "viewer", ...newObject() }));
  await api.refuses("createInvitation", invitationTo(await newOrg(api), { pre_tuples }), malformed);
});
