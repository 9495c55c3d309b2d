import { type Algorithm, algorithms, type Ceremony } from "../factories/authenticator.ts";
import { enrolKey } from "../factories/factors.ts";
import { newUser } from "../factories/users.ts";
import type { Api } from "../harness/api.ts";
import { casesOf } from "../harness/case.ts";

// The specification has no operation that issues a challenge, so assertions can be tested only with this extension.
export const { cases, it, itEach } = casesOf(2, "security keys", "key challenges");

async function activeKey(api: Api, counter: number, algorithm?: Algorithm) {
  const user = await newUser(api);
  const { ref, key, ceremony, attest } = await enrolKey(api, user, algorithm);
  await api.ok("confirmMfaEnrollment", attest({ counter }));
  const { challenge } = (await api.ok("createMfaChallenge", user)).options;
  const prove = (change?: Partial<Ceremony>) => ({ ...user, ...key.assert({ ...ceremony, challenge, ...change }) });
  return { ref, prove };
}

for (const algorithm of algorithms) {
  it(`an ${algorithm} assertion verifies and raises the counter`, async (api) => {
    const { ref, prove } = await activeKey(api, 5, algorithm);
    await api.ok("verifyMfa", prove({ counter: 6 }), { ...ref, type: "webauthn", new_sign_count: 6 });
  });
}

itEach("a counter that %s is refused", { "stands still": 5, "falls to 0": 0 }, async (api, counter) =>
  api.refuses("verifyMfa", (await activeKey(api, 5)).prove({ counter }), "401 webauthn.counter_regression"),
);

it("a key that does not count verifies, but not with the same assertion twice", async (api) => {
  const proof = (await activeKey(api, 0)).prove();
  await api.ok("verifyMfa", proof);
  await api.refuses("verifyMfa", proof, "401 webauthn.*");
});

it("an assertion without user verification is refused", async (api) =>
  api.refuses("verifyMfa", (await activeKey(api, 0)).prove({ userVerified: false }), "401 webauthn.*"));

it("a signature over other data is refused", async (api) => {
  const { prove } = await activeKey(api, 0);
  const proof = prove({ counter: 1 });
  proof.assertion.signature_b64u = prove({ counter: 2 }).assertion.signature_b64u;
  await api.refuses("verifyMfa", proof, "401 webauthn.signature_invalid");
});
