import { expect, test, vi } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { fileWith, oldPassword, runImport, sample, sampleText } from "../../../test/importing.ts";
import { passwordMatches, spellingsOf } from "../../platform/crypto/password-hash.ts";
import { costOf, foreignHashMatches } from "./foreign-hash.ts";

vi.mock("./foreign-hash.ts", { spy: true });
vi.mock("../../platform/crypto/password-hash.ts", { spy: true });
const t = setUpFlametrench();

test("every refused sign-in computes the same hashes, whoever it names", async () => {
  await t.signUp("native");
  const others = sampleText("firebase.json").replaceAll("@", "2@").replace("4711", "4712");
  await runImport(t, [...["auth0-users.ndjson", "auth0-hashes.ndjson"].map(sample), fileWith(others)], {
    firebaseHashConfig: sample("firebase-hash-config.txt"),
  });
  // The last two are right for somebody else's hash, and for a banned user's.
  const guesses = [["native"], ["ana"], ["ana2"], ["bo"], ["nobody", oldPassword], ["cy", oldPassword]];
  for (const [name, password = "a wrong guess"] of guesses) {
    vi.clearAllMocks();
    const outcome = await t.outcome(null, "POST /auth/sign-in", { email: `${name}@example.com`, password });
    expect(outcome).toBe("401 unauthorized.invalid_credential");
    const costs = foreignHashMatches.mock.calls.map(([, , hash]) => costOf(hash)).sort();
    const each = spellingsOf(password).length;
    expect(costs, name).toEqual(
      ["bcrypt 04", expect.stringMatching(/^firebase /)].flatMap((cost) => Array(each).fill(cost)),
    );
    expect(passwordMatches, name).toHaveBeenCalledTimes(each);
  }
});
