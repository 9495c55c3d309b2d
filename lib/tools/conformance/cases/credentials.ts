import { createAuthenticator } from "../factories/authenticator.ts";
import {
  expectSignedIn,
  expectSignedOut,
  newAccount,
  newPasswordAccount,
  newUser,
  oidcFields,
  passwordFields,
  proofOf,
  signIn,
} from "../factories/users.ts";
import { newAddress, newPassword, unknownId } from "../factories/values.ts";
import { casesOf, malformed, notFound, terminal } from "../harness/case.ts";
import { expectThat } from "../harness/expect.ts";
import { inactiveStates, lifecycleCases } from "./lifecycle.ts";

export const { cases, it, itEach, given } = casesOf(1, "credentials");
const itWithUser = given(newUser);
const itWithPassword = given(newPasswordAccount);

const wrong = "401 unauthorized.invalid_credential";
const duplicate = "409 conflict.duplicate_credential";
const notActive = ["409 conflict.credential_not_active", "409 precondition.cred_not_active"];

function passkeyFields() {
  const key = createAuthenticator();
  return { type: "passkey", identifier: key.id, public_key: key.publicKey, sign_count: 0, rp_id: "example.com" };
}
const forms = { password: passwordFields, passkey: passkeyFields, oidc: oidcFields };

for (const [type, fieldsOf] of Object.entries(forms)) {
  itWithUser(`a credential of type ${type} is created active and reads back without its secret`, async (api, user) => {
    const fields = fieldsOf();
    const expected = { ...user, type, identifier: fields.identifier, status: "active", replaces: null };
    const made = await api.ok("createCredential", { ...user, ...fields }, expected);
    await api.ok("getCredential", { cred_id: made.id }, made);
  });

  itWithUser(`two active credentials of type ${type} cannot share an identifier`, async (api, user) => {
    const { identifier } = await api.ok("createCredential", { ...user, ...fieldsOf() });
    await api.refuses("createCredential", { ...(await newUser(api)), ...fieldsOf(), identifier }, duplicate);
  });

  itWithUser(`rotating a credential of type ${type} revokes it and adds one that replaces it`, async (api, user) => {
    const old = await api.ok("createCredential", { ...user, ...fieldsOf() });
    const { type: _type, identifier: _identifier, ...payload } = fieldsOf();
    const expected = { replaces: old.id, status: "active", usr_id: old.usr_id, type, identifier: old.identifier };
    const next = await api.ok("rotateCredential", { cred_id: old.id, ...payload }, expected);
    expectThat(next.id !== old.id, "a new id", next.id);
    await api.ok("getCredential", { cred_id: old.id }, { status: "revoked" });
  });
}

for (const [type, field] of [
  ["password", "password"],
  ["password", "identifier"],
  ["passkey", "public_key"],
  ["passkey", "rp_id"],
  ["oidc", "oidc_issuer"],
  ["oidc", "oidc_subject"],
] as const) {
  itWithUser(`a credential of type ${type} needs its ${field}`, async (api, user) => {
    await api.refuses("createCredential", { ...user, ...forms[type](), [field]: undefined }, malformed);
  });
}

const flawed = {
  "an empty password": () => ({ ...passwordFields(), password: "" }),
  "an unknown type": () => ({ ...passwordFields(), type: "pin" }),
  "a ready-made hash": () => ({ ...passwordFields(), password_hash: "$2b$10$not-argon2" }),
  "a negative sign count": () => ({ ...passkeyFields(), sign_count: -1 }),
};
itEach("a credential with %s is refused", flawed, async (api, fieldsOf) =>
  api.refuses("createCredential", { ...(await newUser(api)), ...fieldsOf() }, malformed),
);

itWithUser("a passkey shows its relying party", async (api, user) => {
  await api.ok("createCredential", { ...user, ...passkeyFields() }, { passkey_rp_id: "example.com" });
});

itWithUser("a provider's credential shows its issuer and subject", async (api, user) => {
  const fields = oidcFields();
  await api.ok("createCredential", { ...user, ...fields }, fields);
});

it("one identifier can serve credentials of two types", async (api) => {
  const { usr_id, identifier } = await newAccount(api);
  await api.ok("createCredential", { usr_id, ...passwordFields(), identifier }, { identifier });
});

it("a revoked credential frees its identifier", async (api) => {
  const { cred_id, identifier } = await newAccount(api);
  await api.ok("revokeCredential", { cred_id });
  await newAccount(api, identifier);
});

it("an unknown user gets no credential", (api) =>
  api.refuses("createCredential", { usr_id: unknownId("usr"), ...oidcFields() }, notFound));

itWithUser("a revoked user gets no credential", async (api, user) => {
  await api.ok("revokeUser", user);
  await api.refuses("createCredential", { ...user, ...oidcFields() }, "409 precondition.user_not_active", terminal);
});

lifecycleCases(it, "Credential", async (api) => ({ ref: { cred_id: (await newAccount(api)).cred_id } }));

itWithPassword("the right password names its user and credential, with no token needed", async (api, account) => {
  const { usr_id, cred_id } = account;
  const { mfa_required } = await api.as(null).ok("verifyCredential", proofOf(account), { usr_id, cred_id });
  expectThat(!mfa_required, "no second factor to be asked for", { mfa_required });
});

const nearMisses: Record<string, (password: string) => string> = {
  "a wrong password": () => newPassword(),
  "a password in the other letter case": (password) => password.toUpperCase(),
  "a long password that differs only at its end": (password) => `${password.slice(0, -1)}!`,
};
itEach("%s does not verify", nearMisses, async (api, alter) => {
  const account = await newPasswordAccount(api, newPassword().repeat(4));
  await api.refuses("verifyCredential", proofOf({ ...account, password: alter(account.password) }), wrong);
});

it("an unknown identifier is refused as a wrong password is", (api) =>
  api.refuses("verifyCredential", proofOf(passwordFields()), wrong));

it("verifying needs a proof", (api) =>
  api.refuses("verifyCredential", { type: "password", identifier: newAddress() }, malformed));

for (const [state, operation] of inactiveStates("Credential")) {
  itWithPassword(`a ${state} password does not verify`, async (api, account) => {
    await api.ok(operation, { cred_id: account.cred_id });
    await api.refuses("verifyCredential", proofOf(account), wrong);
  });

  itWithPassword(`a ${state} credential cannot be rotated`, async (api, { cred_id }) => {
    await api.ok(operation, { cred_id });
    await api.refuses("rotateCredential", { cred_id, password: newPassword() }, ...notActive, terminal);
  });
}

itWithPassword("a reinstated password verifies again", async (api, account) => {
  const ref = { cred_id: account.cred_id };
  await api.ok("suspendCredential", ref);
  await api.ok("reinstateCredential", ref);
  await api.ok("verifyCredential", proofOf(account), ref);
});

itWithPassword("after rotation only the new password verifies", async (api, account) => {
  const password = newPassword();
  const next = await api.ok("rotateCredential", { cred_id: account.cred_id, password });
  await api.ok("verifyCredential", proofOf({ ...account, password }), { cred_id: next.id });
  await api.refuses("verifyCredential", proofOf(account), wrong);
});

it("a credential cannot be rotated into another type", async (api) => {
  const { cred_id } = await newAccount(api);
  await api.refuses("rotateCredential", { cred_id, password: newPassword() }, "409 conflict.credential_type_mismatch");
});

it("an unknown credential cannot be rotated", (api) =>
  api.refuses("rotateCredential", { cred_id: unknownId("cred"), password: newPassword() }, notFound));

const endings = { rotating: "rotate", suspending: "suspend", revoking: "revoke" } as const;
itEach("%s a credential ends the sessions that it opened, and no others", endings, async (api, verb) => {
  const person = await signIn(api, await newPasswordAccount(api));
  const { usr_id, cred_id } = person;
  const spare = await api.ok("createCredential", { usr_id, ...oidcFields() });
  const other = await signIn(api, { usr_id, cred_id: spare.id });
  await api.ok(`${verb}Credential`, { cred_id, ...(verb === "rotate" && { password: newPassword() }) });
  await expectSignedOut(api, person);
  await expectSignedIn(api, other);
});
