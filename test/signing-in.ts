import { totpOf } from "../lib/features/mfa/totp-generator.ts";
import { unseal } from "../lib/platform/crypto/secret.ts";
import { createAuthenticator } from "./authenticator.ts";
import { origin, password } from "./harness.ts";

export const withProof = (proof) => ({ headers: { "flametrench-proof": proof } });
export const cookiesOf = ({ headers }) =>
  Object.fromEntries(headers.getSetCookie().map((line) => /_([a-z]+)=([^;]*)/.exec(line).slice(1)));
export const cookieHeader = (cookies) =>
  Object.entries(cookies)
    .map(([purpose, value]) => `__Host-flametrench_${purpose}=${value}`)
    .join("; ");

/** Ways to set up and use each method, on one instance. */
export function signingIn(t, ft = undefined) {
  const call = (as, route, body, options) => t.call(as, route, body, { ft, ...options });
  const ok = (as, route, body, options) => t.ok(as, route, body, { ft, ...options });
  const browse = (url, cookies, init) =>
    (ft ?? t.ft).handler(new Request(new URL(url, origin), { ...init, headers: { cookie: cookieHeader(cookies) } }));

  const steps = {
    call,
    ok,
    browse,
    byPassword: ({ email }, typed = password, options = {}) =>
      call(null, "POST /auth/sign-in", { email, password: typed }, options),
    async byCode({ email }, route = "POST /auth/mail/code", more = {}) {
      const { challenge } = await ok(null, route, { email });
      return call(null, "POST /auth/mail/confirm", { challenge, code: t.mailedCode(), ...more });
    },
    async byPasskey(key, options) {
      const begun = await ok(null, "POST /auth/passkey/sign-in/options");
      return call(null, "POST /auth/passkey/sign-in", { assertion: key.assert(begun.options.challenge, options) });
    },
    async addPasskey(person) {
      const key = createAuthenticator();
      const { options } = await ok(person, "POST /me/passkeys/options");
      return {
        ...key,
        credential: await ok(person, "POST /me/passkeys", { attestation: key.attest(options.challenge) }),
      };
    },
    async verifyAddress(person, email = person.email) {
      await ok(person, "POST /me/email", { email });
      return call(person, "POST /me/email/confirm", { token: t.mailedToken() });
    },
    /** Returns a function for the code at some steps from now. The step before now is used up. */
    async addTotp(person, options) {
      const { factor, totp_enrollment } = await ok(
        person.token ? person : null,
        `POST /users/${person.id}/mfa-factors`,
        { type: "totp", identifier: "Phone" },
        options,
      );
      const code = (steps = 0) =>
        totpOf(totp_enrollment.secret_b32).generate({ timestamp: t.now().getTime() + steps * 30_000 });
      // Away from a step's edge, which the real clock could cross in mid-test.
      t.advance(31 - ((t.now().getTime() / 1000) % 30));
      await ok(
        person.token ? person : null,
        `POST /mfa-factors/${factor.id}/confirm`,
        { type: "totp", code: code(-1) },
        options,
      );
      return Object.assign(code, { id: factor.id });
    },

    /** Leaves for a provider. `back` returns from it with a query, as that browser. */
    async depart(body, as = null) {
      const started = await call(as, as ? "POST /me/providers" : "POST /auth/provider", body);
      if (started.status !== 200) throw Object.assign(new Error(started.body.message), started.body);
      const url = new URL(started.body.url);
      const cookies = { ...cookiesOf(started), ...(as && { session: as.token }) };
      const callback = url.searchParams.get("redirect_uri") ?? `/api/v1/auth/callback/${body.provider}`;
      const state = url.searchParams.get("state");
      return {
        url,
        state,
        cookies,
        callback,
        back: async (query) =>
          steps.landing(await browse(`${callback}?${new URLSearchParams({ state, ...query })}`, cookies)),
      };
    },
    /** Where a callback's answer leads, with the session that it opened or the problem that it shows. */
    async landing(response) {
      const location = new URL(response.headers.get("location"));
      const { session: token, proof } = cookiesOf(response);
      const sealed = location.searchParams.get("problem");
      const problem = sealed
        ? await unseal({ secret: "s".repeat(32), settings: { previousSecrets: [] } }, "problem", sealed)
        : undefined;
      const user = token && (await ok({ token }, "GET /me")).user;
      return { path: location.pathname + location.search, token, proof, problem, user };
    },
    byProvider: async (claims, as = null) =>
      (await steps.depart({ provider: "echo" }, as)).back({ code: JSON.stringify(claims) }),
  };
  return steps;
}
