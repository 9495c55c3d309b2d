import { expired } from "../factories/expired.ts";
import { newUser } from "../factories/users.ts";
import { inDays, unknownId } from "../factories/values.ts";
import { type Api, type Input, successOf } from "../harness/api.ts";
import { casesOf, malformed, notFound, terminal } from "../harness/case.ts";
import { anything, expectMatch, expectSameTime } from "../harness/expect.ts";
import { pagingCases } from "./paging.ts";

export const { cases, it, itEach, given } = casesOf(1, "access tokens", "access tokens");
const itWithToken = given(issue);

const plain = { name: "laptop", scope: [] };
const invalid = ["401 unauthorized.invalid_token", "401 pat.invalid"];

async function issue(api: Api, fields?: Input) {
  const user = await newUser(api);
  const { pat, token } = await api.ok("createPat", { ...user, ...plain, ...fields });
  return { user, pat, token, ref: { pat_id: pat.id } };
}

it("a token is issued active, unused and without expiry, and begins with its id", async (api) => {
  const { user, pat, token } = await issue(api);
  const unused = { status: "active", expires_at: null, last_used_at: null, revoked_at: null };
  expectMatch(pat, { ...user, ...plain, ...unused }, "pat");
  expectMatch(token.slice(0, 36), pat.id, "the token's start");
});

itWithToken("a token's secret is shown only once", async (api, { user, pat, ref }) => {
  await api.ok("getPat", ref, pat);
  await api.ok("listPatsForUser", user, { data: [pat] });
});

it("a token keeps its scope", async (api) => {
  const scope = ["deploy:write", "repo:read"];
  await api.ok("getPat", (await issue(api, { scope })).ref, { scope });
});

it("a token's name can have 120 characters", async (api) => {
  const name = "n".repeat(120);
  await api.ok("getPat", (await issue(api, { name })).ref, { name });
});

it("a token can last 364 days", async (api) => {
  const expires_at = inDays(364);
  expectSameTime((await issue(api, { expires_at })).pat.expires_at, expires_at, "expires_at");
});

const flaws = {
  "an empty name": { name: "" },
  "a name of 121 characters": { name: "n".repeat(121) },
  "no scope": { scope: undefined },
  "a scope that is no list": { scope: "read" },
  "an unknown field": { note: "x" },
};
itEach("a token with %s is refused", flaws, async (api, fields) =>
  api.refuses("createPat", { ...(await newUser(api)), ...plain, ...fields }, malformed),
);

it("a token cannot last 366 days", async (api) =>
  api.refuses("createPat", { ...(await newUser(api)), ...plain, expires_at: inDays(366) }, malformed));

it("a token cannot expire in the past", async (api) =>
  api.refuses("createPat", { ...(await newUser(api)), ...plain, expires_at: inDays(-1) }, "400 pat.expires_in_past"));

it("an unknown user gets no token", (api) =>
  api.refuses("createPat", { usr_id: unknownId("usr"), ...plain }, notFound));

itWithToken("revoking a user revokes their tokens, and they get no more", async (api, { user, ref }) => {
  await api.ok("revokeUser", user);
  await api.ok("getPat", ref, { status: "revoked" });
  await api.refuses("createPat", { ...user, ...plain }, terminal, "409 precondition.user_not_active");
});

/** What an empty scope may do is the backend's choice, so 403 too shows that the token was recognised. */
async function use(api: Api, { user, token }: { user: Input; token: string }): Promise<void> {
  const answer = await api.as({ token }).send("getUser", user);
  if (answer.status !== 403) successOf("getUser", answer);
}

itWithToken("using a token sets last_used_at, at most once a minute", async (api, issued) => {
  await use(api, issued);
  const { last_used_at } = await api.ok("getPat", issued.ref, { last_used_at: anything });
  await use(api, issued);
  await api.ok("getPat", issued.ref, { last_used_at });
});

const forgeries: Record<string, (id: string, secret: string) => string> = {
  "a wrong secret": (id) => `${id}_${"A".repeat(43)}`,
  "an unknown id": (_, secret) => `${unknownId("pat")}_${secret}`,
  "a secret of over 256 characters": (id, secret) => `${id}_${secret.padEnd(257, "A")}`,
  "no secret": (id) => id,
};
for (const [flaw, forge] of Object.entries(forgeries)) {
  itWithToken(`a token with ${flaw} is invalid`, async (api, { user, pat, token, ref }) => {
    const unrecognised = flaw === "no secret" ? ["401 auth.token_format_unrecognized"] : [];
    await api.as({ token: forge(pat.id, token.slice(37)) }).refuses("getUser", user, ...invalid, ...unrecognised);
    await api.ok("getPat", ref, { last_used_at: null });
  });
}

itWithToken("a revoked token says so", async (api, issued) => {
  await use(api, issued);
  await api.ok("revokePat", issued.ref, { status: "revoked", revoked_at: anything });
  await api.as(issued).refuses("getUser", issued.user, "401 pat.revoked");
});

itWithToken("revoking a token twice is no error and changes nothing", async (api, { ref }) => {
  await api.ok("revokePat", ref, await api.ok("revokePat", ref));
});

it("an expired token says so, until revoked outranks it", async (api) => {
  const user = await newUser(api);
  const { pat, token } = await expired(api, "createPat", { ...user, ...plain });
  await api.as({ token }).refuses("getUser", user, "401 pat.expired");
  await api.ok("listPatsForUser", { ...user, status: "expired" }, { data: [{ id: pat.id, status: "expired" }] });
  await api.ok("revokePat", { pat_id: pat.id });
  await api.as({ token }).refuses("getUser", user, "401 pat.revoked");
});

itEach("an unknown token cannot be %s", { read: "getPat", revoked: "revokePat" }, (api, operation) =>
  api.refuses(operation, { pat_id: unknownId("pat") }, notFound, "404 pat.not_found"),
);

itWithToken("revoked tokens are listed unless a status says otherwise", async (api, { user, pat, ref }) => {
  await api.ok("revokePat", ref);
  await api.ok("listPatsForUser", user, { data: [{ id: pat.id }] });
  await api.ok("listPatsForUser", { ...user, status: "active" }, { data: [] });
});

pagingCases(it, "tokens", "listPatsForUser", async (api) => {
  const input = await newUser(api);
  return { input, add: async () => (await api.ok("createPat", { ...input, ...plain })).pat.id };
});
