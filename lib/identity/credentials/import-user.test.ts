import { hashSync } from "bcryptjs";
import { expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { importedPeople, oldPassword } from "../../../test/importing.ts";

const t = setUpFlametrench();
const ana = { sourceId: 7, email: "Ana@example.com", displayName: "Ana", passwordHash: hashSync(oldPassword, 4) };
const importUser = (changes) => t.ft.identity.importUser({ ...ana, ...changes });
const signIn = (password) => t.outcome(null, "POST /auth/sign-in", { email: ana.email, password });

test("a user is imported once, however many ask, and signs in with the old password", async () => {
  const [one, other] = await Promise.all([importUser(), importUser({ sourceId: "7" })]);
  expect(other).toEqual(one);
  expect(await importedPeople(t)).toEqual(["Ana | active | ana@example.com password"]);
  expect(await t.ft.identity.findImportedUser({ sourceId: 7 })).toEqual(one);
  expect(t.mails).toEqual([]);
  expect([await signIn("another"), await signIn(oldPassword)]).toEqual(["401 unauthorized.invalid_credential", "200"]);
});

test("a password that the app has checked stands in for a hash that we cannot read", async () => {
  await expect(importUser({ passwordHash: "pbkdf2$1$a$b" })).rejects.toMatchObject({
    code: "invalid_format.password_hash",
  });
  await expect(importUser({ password: "short" })).rejects.toMatchObject({ code: "invalid_format.password" });
  await importUser({ passwordHash: null, password: "short", emailVerified: true });
  expect(await importedPeople(t)).toEqual(["Ana | active | ana@example.com verified"]);
  expect(await signIn("short")).toBe("200");
});

test("an imported user never joins an account that has the address", async () => {
  await importUser({ source: "other", passwordHash: null });
  await expect(importUser()).rejects.toMatchObject({ code: "conflict.duplicate_credential" });
  expect(await importedPeople(t)).toEqual(["Ana | active | ana@example.com"]);
});

test("an erased user does not come back", async () => {
  const { id } = await importUser();
  await t.ft.identity.eraseUser({ usrId: id });
  expect(await importUser()).toMatchObject({ id, status: "revoked", displayName: null });
});
