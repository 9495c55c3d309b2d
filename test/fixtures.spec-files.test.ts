import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Secret } from "otpauth";
import { describe, expect, test } from "vitest";
import { parsePatToken } from "../lib/features/access-tokens/pats.ts";
import { isRecoveryCode } from "../lib/features/mfa/recovery-codes.ts";
import { totpOf } from "../lib/features/mfa/totp-generator.ts";
import { issuerOfToken } from "../lib/http/request/authenticate.ts";
import { decodeId, encodeId, isValidId } from "../lib/ids/codec.ts";
import { camelCase } from "../lib/input/key-case.ts";
import { builtIn } from "../lib/instance/built-in.ts";
import { passwordMatches } from "../lib/platform/crypto/password-hash.ts";
import { verifyAssertion } from "../lib/platform/crypto/webauthn.ts";
import { setUpFlametrench } from "./harness.ts";
import { specDirectory } from "./spec.ts";

const t = setUpFlametrench({ model: {} });
const folder = join(specDirectory, "conformance/fixtures");
const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith(".json"));

// The fixtures name the reference SDK's error classes.
const codeOfClass = {
  InvalidIdError: /^invalid_format\.id$/,
  InvalidTypeError: /^invalid_format\.type$/,
  InvalidFormatError: /^invalid_format\./,
  DuplicateTupleError: /^conflict\.duplicate_tuple$/,
  InvitationNotPendingError: /^conflict\.invitation_not_pending$/,
  OrgSlugConflictError: /^conflict\.org_slug$/,
  AlreadyTerminalError: /^conflict\.already_terminal$/,
  SoleOwnerError: /^conflict\.sole_owner$/,
  PreconditionError: /^precondition\./,
};

function camel(value) {
  if (Array.isArray(value)) return value.map(camel);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, inner]) => [camelCase(key), camel(inner)]));
}

async function expectRefusal(run, { error, error_matches = "" }) {
  await expect((async () => run())()).rejects.toMatchObject({
    code: expect.stringMatching(codeOfClass[error]),
    message: expect.stringContaining(error_matches),
  });
}

async function withTuples({ givenTuples }, rules) {
  const { authorization } = t.instance({ model: rules ?? {} });
  await authorization.createTuples(givenTuples);
  return authorization;
}

// We tell a caller two reasons. The fixtures' finer ones are in the cause, which is for the log.
const reasons = {
  counter_regression: /counter went back/,
  rp_id_mismatch: /RP ID/,
  user_not_verified: /User verification/,
  origin_mismatch: /origin/,
  challenge_mismatch: /challenge/,
  type_mismatch: /response type/,
  unsupported_key: /Unsupported key/,
  signature_invalid: /Wrong signature/,
};

async function verifyFixtureAssertion(input) {
  const as = (encoding, name) => Buffer.from(input[`${name}Hex`], "hex").toString(encoding);
  const assertion = {
    credentialIdB64u: "AQ",
    clientDataJsonB64u: as("base64url", "clientDataJson"),
    authenticatorDataB64u: as("base64url", "authenticatorData"),
    signatureB64u: as("base64url", "signature"),
  };
  const expected = {
    challenge: as("base64url", "expectedChallenge"),
    origin: input.expectedOrigin,
    rpId: input.storedRpId,
  };
  try {
    return {
      ok: true,
      new_sign_count: await verifyAssertion(
        assertion,
        { publicKey: as("base64", "cosePublicKey"), counter: input.storedSignCount },
        expected,
      ),
    };
  } catch (error) {
    return {
      ok: false,
      reason: Object.keys(reasons).find((reason) => reasons[reason].test((error.cause ?? error).message)),
    };
  }
}

const singleCalls = {
  generate_recovery_code: ({ code }) => isRecoveryCode(code),
  totp_compute: ({ secretAscii, timestamp, ...terms }) =>
    totpOf(Secret.fromLatin1(secretAscii).base32, terms).generate({ timestamp: timestamp * 1000 }),
  webauthn_verify_assertion: verifyFixtureAssertion,
  resolve_bearer: ({ token }) => issuerOfToken({ features: builtIn }, { token })?.kind ?? "session",
  verify_pat_token: ({ token }) => parsePatToken(token) !== undefined,
  encode: ({ type, uuid }) => encodeId(type, uuid),
  decode: ({ id }) => decodeId(id),
  type_of: ({ id }) => decodeId(id).type,
  is_valid: ({ id, expectedType }) => isValidId(id, expectedType),
  verify_password: ({ phcHash, candidatePassword }) => passwordMatches(candidatePassword, phcHash),
  check: async (input, rules) => ({ allowed: await (await withTuples(input, rules)).check(input.check) }),
  create_tuple: async (input) => (await (await withTuples(input)).createTuple(input.create)).id && "ok",
};

const steps = {
  create_user: async (input) => ({ user: await t.ft.identity.createUser(input) }),
  async create_user_with_password_credential(input) {
    const user = await t.ft.identity.createUser();
    return { user, credential: await t.ft.identity.createCredential({ ...input, usrId: user.id, type: "password" }) };
  },
  create_invitation: ({ ttlSeconds, ...input }) =>
    t.ft.tenancy.createInvitation({ ...input, expiresAt: t.inSeconds(ttlSeconds) }),
  async assert_subject_relations({ relations, ...subject }) {
    const { data } = await t.ft.authorization.listTuplesBySubject(subject);
    expect(data.map(({ relation }) => relation).sort()).toEqual([...relations].sort());
  },
  async assert_org_fields({ orgId, ...expected }) {
    const org = await t.ft.tenancy.getOrg({ orgId });
    expect({ expectedName: org.name, expectedSlug: org.slug }).toMatchObject(expected);
  },
};

const ids = ({ data }) => data.map(({ id }) => id);
const expectations = {
  data_ids_in_order: (result, expected) => expect(ids(result)).toEqual(expected),
  data_ids_unordered: (result, expected) => expect(ids(result).sort()).toEqual([...expected].sort()),
  next_cursor: (result, expected) => expect(result.page.nextCursor).toBe(expected),
  user_display_names: ({ data }, expected) =>
    expect(Object.fromEntries(data.map((user) => [user.id, user.displayName]))).toEqual(expected),
};

async function runSteps(fixture) {
  const variables = {};
  for (const name of fixture.users) variables[name] = (await t.ft.identity.createUser()).id;
  for (const template of fixture.steps) {
    const {
      op,
      input = {},
      expected = {},
      captures = {},
    } = JSON.parse(JSON.stringify(template).replace(/\{(\w+)\}/g, (_, name) => variables[name]));
    const run = () => (steps[op] ?? { ...t.ft.identity, ...t.ft.tenancy }[camelCase(op)])(camel(input));
    if (expected.error) {
      await expectRefusal(run, expected);
      continue;
    }
    const result = await run();
    for (const [name, value] of Object.entries(expected)) expectations[name](result, value);
    for (const [name, path] of Object.entries(captures))
      variables[name] = path.split(".").reduce((value, key) => value[camelCase(key)], result);
  }
}

test("the specification's fixtures are found", () => {
  expect(files.length).toBeGreaterThanOrEqual(24);
});

describe.each(files)("%s", (file) => {
  const { operation, tests, shared } = JSON.parse(readFileSync(join(folder, file), "utf8"));
  test.each(tests.map((fixture) => [fixture.id, fixture]))("%s", async (_id, fixture) => {
    if (fixture.steps) return runSteps(fixture);
    const run = () => singleCalls[operation](camel({ ...shared, ...fixture.input }), fixture.rules);
    if (fixture.expected.error) await expectRefusal(run, fixture.expected);
    else expect(await run()).toEqual(fixture.expected.result);
  });
});
