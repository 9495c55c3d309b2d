import { describe, expect, test } from "vitest";
import { setUpFlametrench } from "../../../../test/harness.ts";
import { fileWith, importedPeople, oldPassword, runImport, sample, sampleText } from "../../../../test/importing.ts";
import { readTables } from "../../../../test/scene.ts";
import { runtimeOf } from "../../../instance/create-flametrench.ts";
import { importUsers } from "../import-users.ts";

const t = setUpFlametrench();
const signIn = (email, password = oldPassword) => t.outcome(null, "POST /auth/sign-in", { email, password });
const bcrypt = /\$2b[^"]+/.exec(sampleText("auth0-hashes.ndjson"))[0];
const ndjson = (...records) => fileWith(records.map((record) => `${JSON.stringify(record)}\n`).join(""));
const about = (...words) => words.map((word) => expect.stringContaining(word));
const [uuid, objectId] = ["7c1d0a52-3b1e-4f6a-8c3d-00000000000a", "66b0c0ffee0000000000000a"];

describe("Firebase's CSV", () => {
  const row = (width, cells) => `${Array.from({ length: width }, (_, n) => cells[n] ?? "").join(",")},\n`;

  test("of 52 columns brings Apple links, and notes the other providers", async () => {
    const others = { 32: "m", 36: "g", 40: "p", 44: "l", 48: "y" };
    const path = fileWith(
      row(52, { 0: "a", 2: "false", 5: "Ana", 28: "000123.abc.0456" }) +
        row(52, { 0: "b", 1: "bo@example.com", 2: "true", 27: '"{""a"":1,""b"":2}"', ...others }),
    );
    const { findings } = await runImport(t, [path]);
    expect(await importedPeople(t)).toEqual([
      "Ana | active | https://appleid.apple.com 000123.abc.0456",
      "active | bo@example.com verified",
    ]);
    expect(findings).toEqual(about("microsoft", "game-center", "play-games", "linkedin", "yahoo", "custom claims"));
  });

  test("of 28 columns does not take unquoted claims for an Apple link", async () => {
    const path = fileWith(row(28, { 0: "a", 1: "ana@example.com", 2: "true", 27: '{"teams":[1,2,3]}' }).trim());
    expect((await runImport(t, [path])).findings).toEqual(about("custom claims"));
    expect(await importedPeople(t)).toEqual(["active | ana@example.com verified"]);
  });

  test("of 52 columns that breaks off refuses its last row", async () => {
    const whole = (id) => row(52, { 0: id, 2: "false", 28: `000123.${id}.0456` });
    const { findings } = await runImport(t, [fileWith(whole("a") + whole("b").replace(/456.*\n/, ""))]);
    expect(findings).toEqual(about("ends in the middle"));
  });
});

describe("Auth0's rows for one address", () => {
  const ana = { email: "ana@example.com", email_verified: true };
  const [google, own] = [
    { user_id: "google-oauth2|77", ...ana },
    { user_id: `auth0|${objectId}`, name: "Ana Lima", ...ana },
  ];
  const hash = { _id: { $oid: objectId }, ...ana, tenant: "acme", passwordHash: bcrypt };

  test.each([
    ["the provider's first", [[[google, own], [hash]]]],
    ["the password's first", [[[own, google], [hash]]]],
    ["in runs of their own", [[[hash]], [[google]], [[own]]]],
  ])("are one person with both ways in when both are verified: %s", async (_, runs) => {
    const importAll = async () => {
      for (const files of runs) {
        const { findings } = await runImport(
          t,
          files.map((records) => ndjson(...records)),
        );
        expect(findings.join()).not.toContain("refused");
      }
    };
    await importAll();
    const before = await readTables(t);
    await importAll();
    expect(await readTables(t)).toEqual(before);
    expect(await importedPeople(t)).toEqual([expect.stringMatching(/^Ana Lima .*accounts.google.com 77/)]);
    expect(await signIn(ana.email)).toBe("200");
    const find = ({ user_id }) => t.ft.identity.findImportedUser({ source: "auth0", sourceId: user_id });
    expect(await find(google)).toEqual(await find(own));
  });

  test.each([
    ["the first is unverified", [{ ...own, email_verified: false }, google]],
    ["the second is unverified", [google, { ...own, email_verified: false }]],
    ["each has a password", [own, { ...own, user_id: "auth0|other" }]],
  ])("stay apart when %s", async (_, records) => {
    expect((await runImport(t, [ndjson(...records)])).counts).toEqual([{ created: 1, refused: 1 }]);
  });

  test("are suspended when either is blocked", async () => {
    await runImport(t, [ndjson(google, { ...own, blocked: true })]);
    expect(await importedPeople(t)).toEqual([expect.stringContaining("suspended")]);
  });

  test("never join an account that another source made", async () => {
    await runImport(t, [sample("clerk.csv")]);
    expect((await runImport(t, [ndjson(google)])).counts).toEqual([{ refused: 1 }]);
  });
});

describe("Supabase's hashes from Firebase", () => {
  // The example that Firebase publishes with its scrypt.
  const key = "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==";
  const digest = "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==";
  const withCosts = (costs) => [
    ndjson({
      id: uuid,
      email: "ana@example.com",
      encrypted_password: `$fbscrypt$v=1,${costs},ss=Bw==,sk=${key}$42xEC+ixf3L2lw==$${digest}`,
    }),
  ];

  test("sign in, and their signer key is not kept in clear", async () => {
    await runImport(t, withCosts("n=14,r=8,p=1"));
    expect(JSON.stringify(await readTables(t))).not.toContain(key);
    expect((await runImport(t, withCosts("n=14,r=8,p=1"))).counts).toEqual([{ unchanged: 1 }]);
    expect([await signIn("ana@example.com"), await signIn("ana@example.com", "user1password")]).toEqual([
      "401 unauthorized.invalid_credential",
      "200",
    ]);
  });

  test.each(["n=20,r=8,p=1", "n=14,r=99,p=1", "n=14,r=8,p=9"])("are refused at %s", async (costs) => {
    expect((await runImport(t, withCosts(costs))).findings).toEqual(about("scrypt costs beyond"));
  });
});

describe("what does not come along", () => {
  const clerk = { id: "user_a", primary_email_address: "ana@example.com" };
  test.each([
    [{ ...clerk, username: "ana" }, "username"],
    [{ ...clerk, email_addresses: ["ana@example.com", "ana@work.example"] }, "ana@work.example"],
    [
      { id: "user_a", email_addresses: "ana@example.com|ana@work.example", password_digest: bcrypt },
      "ana@work.example",
    ],
    [{ ...clerk, unverified_email_addresses: "ana@work.example" }, "ana@work.example"],
    [{ ...clerk, primary_phone_number: "+15550100", verified_phone_numbers: "+15550100" }, "phone number"],
    [{ user_id: "auth0|a", email: "ana@example.com", username: "ana" }, "username"],
    [{ _id: { $oid: objectId }, tenant: "acme", email: "ana@example.com", username: "ana" }, "username"],
    [{ id: "a", name: "Ana", email: "ana@example.com", emailVerified: true, username: "ana" }, "username"],
    [{ id: uuid, email: "ana@example.com", encrypted_password: bcrypt, phone: "15550100" }, "phone number"],
    [{ localId: "a", email: "ana@example.com", phoneNumber: "+15550100" }, "phone number"],
  ])("is noted: %j", async (record, what) => {
    expect(await runImport(t, [ndjson(record)])).toEqual({ counts: [{ created: 1 }], findings: about(what) });
  });

  test("is counted by column, whatever the column", async () => {
    const user = (n, more) => ({
      id: uuid.replace(/a$/, n),
      email: `u${n}@example.com`,
      email_confirmed_at: null,
      ...more,
    });
    const path = ndjson(
      user(1, { raw_user_meta_data: { name: "Ana", plan: "pro" }, last_sign_in_at: "2025-01-31", is_sso_user: false }),
      user(2, { last_sign_in_at: "2025-02-28" }),
    );
    const [{ leftOut }] = await importUsers(await runtimeOf(t.ft).context(), { paths: [path], async onFindings() {} });
    expect(Object.fromEntries(leftOut)).toEqual({ last_sign_in_at: 2, "raw_user_meta_data.plan": 1 });
  });
});

describe("an app's own table", () => {
  test.each([
    `id,email,password_hash,deleted_at\n1,ana@example.com,${bcrypt},2025-01-31\n`,
    `id,email,password_hash\n1,ana@example.com,${bcrypt}\n`,
    `id,tenant,email,password_hash\n${uuid},acme,ana@example.com,${bcrypt}\n`,
    `id,name,email,email_verified,password_hash\n1,Ana,ana@example.com,t,${bcrypt}\n`,
    "id,email,nickname,blocked\n1,ana@example.com,ana,f\n",
    "user_id,email\n1,ana@example.com\n",
    `id,email,encrypted_password,reset_password_token\n${uuid},ana@example.com,${bcrypt},\n`,
    JSON.stringify({ _id: { $oid: objectId }, email: "ana@example.com", passwordHash: bcrypt, plan: "pro" }),
  ])("is named as an unknown format: %j", async (contents) => {
    await expect(runImport(t, [fileWith(contents)])).rejects.toThrow("Its format is unknown");
  });

  test("that is imported under a source's name does not bring its ended users back", async () => {
    const rows = [
      "id,email,password_hash,deleted_at,is_active",
      "1,a@example.com,,2025-01-31,t",
      "2,b@example.com,,,f",
      "3,c@example.com,,,t",
    ];
    const { findings } = await runImport(t, [fileWith(`${rows.join("\n")}\n`)], { from: "auth0" });
    expect(findings).toEqual(about("2 refused: deleted_at", "3 refused: is_active"));
    expect(await importedPeople(t)).toEqual(["active | c@example.com"]);
  });
});
