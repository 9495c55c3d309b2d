import { expect, test } from "vitest";
import { password, setUpFlametrench } from "../../../test/harness.ts";

const t = setUpFlametrench({ signUp: "verified" });
const email = "ana@example.com";
const resend = ({ challenge }) => [null, "POST /auth/mail/resend", { challenge }];

async function signUp() {
  const { challenge } = await t.ok(...resend(await t.ok(null, "POST /auth/sign-up", { email, password })));
  return t.ok(null, "POST /auth/mail/confirm", { challenge, code: t.mailedCode() });
}

test("a resent code finishes the sign-up that was asked for, with its password", async () => {
  await signUp();
  expect(t.mails.map(({ to }) => to)).toEqual([email, email]);
  expect(await t.outcome(null, "POST /auth/sign-in", { email, password })).toBe("200");
});

test("resending counts as asking again, and needs a challenge that still waits", async () => {
  const asked = await t.ok(null, "POST /auth/mail/reset", { email });
  for (let count = 1; count < 5; count++) await t.ok(...resend(asked));
  expect(await t.outcome(...resend(asked))).toBe("429 rate_limited");
  expect(await t.outcome(...resend({ challenge: "unknown" }))).toBe("401 mail.link_invalid");
});

test("a change of address is not revived by resending once the password has changed", async () => {
  const ana = await signUp();
  const asked = await t.ok(ana, "POST /me/email", { email: "new@example.com" });
  await t.ok(...resend(asked));
  await t.ok(ana, "POST /auth/change-password", { current_password: password, new_password: "a whole new secret" });
  expect(await t.outcome(...resend(asked))).toBe("401 mail.link_invalid");
});
