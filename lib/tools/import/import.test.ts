import { gzipSync } from "node:zlib";
import { TOTP } from "otpauth";
import { describe, expect, test } from "vitest";
import { setUpFlametrench } from "../../../test/harness.ts";
import { fileWith, importedPeople, oldPassword, runImport, sample, sampleText } from "../../../test/importing.ts";
import { readTables } from "../../../test/scene.ts";

const t = setUpFlametrench();
const signIn = (email, password = oldPassword) => t.outcome(null, "POST /auth/sign-in", { email, password });
const wrong = "401 unauthorized.invalid_credential";
const find = (sourceId, source = "clerk") => t.ft.identity.findImportedUser({ source, sourceId });
const clerk = sampleText("clerk.csv");

const ana = "Ana Lima | active | ana@example.com verified password, https://github.com 4711";
const bo = "Björn Ek | active | bo@example.com";
const cy = "suspended | cy@example.com verified";
const fromClerk = [
  "Ana Lima | active | ana@example.com verified password, ana@work.example verified",
  "Björn Ek, Jr. | active | bo@example.com",
  "Cy Null | active | cy@example.com verified password",
];
const anaInTwoFiles = ana.replace(
  "verified password, https://github.com 4711",
  "verified, https://github.com 4711, ana@example.com verified password",
);
const fromAuth0 = [
  anaInTwoFiles,
  `${bo}, https://accounts.google.com 108234567890123456789`,
  `${cy}, cy@example.com verified password`,
];

describe.each([
  [["clerk.csv"], "clerk", "user_2a", fromClerk],
  [["auth0-hashes.ndjson", "auth0-users.ndjson"], "auth0", "auth0|64a1", fromAuth0],
  [["auth0-users.csv", "auth0-hashes.ndjson"], "auth0", "auth0|64a1", fromAuth0],
  ...["csv", "json"].flatMap((type) => [
    [
      [`supabase-users.${type}`, "supabase-identities.csv"],
      "supabase",
      "0b7e6c1a-52d4-4c0e-9a55-00000000000a",
      [ana, `${bo} password`, cy],
    ],
    [[`firebase.${type}`], "firebase", "fbA", [ana, bo, cy]],
  ]),
  [
    ["better-auth-account.csv", "better-auth-user.csv"],
    "better-auth",
    "baA",
    [
      "Ana Lima | active | ana@example.com verified, ana@example.com verified password, https://github.com 4711",
      bo,
      `Cy | ${cy}`,
    ],
  ],
])("%j", (names, source, sourceId, people) => {
  test("brings names, flags, bans and links, and a second run changes nothing", async () => {
    await runImport(t, names.map(sample));
    expect(await importedPeople(t)).toEqual(people);
    expect(await find(sourceId, source)).toMatchObject({ displayName: "Ana Lima" });
    const before = await readTables(t);
    await runImport(t, names.map(sample));
    expect(await readTables(t)).toEqual(before);
  });

  test("the old password signs in, and becomes Argon2id for good", async () => {
    await runImport(t, names.map(sample));
    const hashes = () =>
      t.rows(`select password_hash as own, hash as imported from flametrench.credentials
        left join flametrench.foreign_hashes on cred_id = id where identifier = 'ana@example.com' and type = 'password'`);
    expect(await signIn("ana@example.com", "another password")).toBe(wrong);
    const [before] = await hashes();
    expect(before.imported).toBeTruthy();
    expect(await signIn("ana@example.com")).toBe("200");
    await runImport(t, names.map(sample));
    const [after] = await hashes();
    expect(after).toEqual({ own: expect.stringMatching(/^\$argon2id\$/), imported: null });
    expect(after.own).not.toBe(before.own);
    expect(await signIn("ana@example.com")).toBe("200");
  });
});

describe("passwords and factors", () => {
  test("Supabase's Argon2 signs in", async () => {
    await runImport(t, [sample("supabase-users.csv")]);
    expect(await signIn("bo@example.com")).toBe("200");
  });

  test("the example that Firebase publishes with its scrypt signs in", async () => {
    const config = {
      signerKey: "jxspr8Ki0RYycVU8zykbdLGjFQ3McFUH0uiiTvC8pVMXAn210wjLNmdZJzxUECKbm0QsEmYUSDzZvpjeJ9WmXA==",
      saltSeparator: "Bw==",
      rounds: 8,
      memCost: 14,
    };
    const passwordHash = "lSrfV15cpx95/sZS2W9c9Kp6i/LVgQNDNC/qzrCnh1SAyZvqmZqAjTdn3aoItz+VHjoZilo78198JAdRuid5lQ==";
    const users = [{ localId: "one", email: "one@example.com", passwordHash, salt: "42xEC+ixf3L2lw==" }];
    const path = fileWith(JSON.stringify({ users }));
    await expect(runImport(t, [path])).rejects.toThrow("--firebase-hash-config");
    await runImport(t, [path], { firebaseHashConfig: fileWith(JSON.stringify(config)) });
    expect(await signIn("one@example.com", "user1password")).toBe("200");
  });

  test("a Clerk user's authenticator app is still asked for, and still works", async () => {
    await runImport(t, [sample("clerk.csv")]);
    const secret = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP";
    expect(JSON.stringify(await readTables(t))).not.toContain(secret);
    const { body } = await t.call(null, "POST /auth/sign-in", { email: "cy@example.com", password: oldPassword });
    expect(body.session).toBeUndefined();
    const { id: usrId } = await find("user_2c");
    const code = new TOTP({ secret }).generate();
    await expect(t.ft.identity.verifyMfa({ usrId, type: "totp", code })).resolves.toMatchObject({ type: "totp" });
  });

  test("a banned user's password opens nothing, until they are reinstated for good", async () => {
    const paths = ["auth0-users.ndjson", "auth0-hashes.ndjson"].map(sample);
    await runImport(t, paths);
    expect(await signIn("cy@example.com")).toBe(wrong);
    await t.ft.identity.reinstateUser({ usrId: (await find("auth0|legacy-c", "auth0")).id });
    await runImport(t, paths);
    expect(await signIn("cy@example.com")).toBe("200");
  });

  test("two first sign-ins at once both get in", async () => {
    await runImport(t, [sample("clerk.csv")]);
    expect(await Promise.all([signIn("ana@example.com"), signIn("ana@example.com")])).toEqual(["200", "200"]);
  });

  test("a password that was replaced here does not come back", async () => {
    await runImport(t, [sample("clerk.csv")]);
    const { credentials } = await t.ft.identity.exportUser({ usrId: (await find("user_2a")).id });
    await t.ft.identity.rotateCredential({ credId: credentials[0].id, password: "a new password" });
    await runImport(t, [sample("clerk.csv")]);
    expect([await signIn("ana@example.com"), await signIn("ana@example.com", "a new password")]).toEqual([
      wrong,
      "200",
    ]);
  });

  test("accounts that come in an earlier run wait for their users", async () => {
    expect((await runImport(t, [sample("better-auth-account.csv")])).counts).toEqual([{ waiting: 2 }]);
    await runImport(t, [sample("better-auth-user.csv")]);
    expect((await importedPeople(t))[0]).toBe(ana);
    expect(await t.rows("select * from flametrench.waiting_imports")).toEqual([]);
  });
});

describe("files as people save them", () => {
  const semicolons = clerk.replace(/"[^"]*"|,/g, (match) => (match === "," ? ";" : match));
  const titled = `Users, March\n\n${semicolons.replace(/.*/, (header) => header.toUpperCase().replaceAll("_", " "))}`;
  test.each([
    ["by a spreadsheet", `\uFEFF${titled.replace("\nuser_2b", "\n;;;\n\nuser_2b").replaceAll("\n", "\r\n")}`],
    ["as UTF-16", Buffer.from(`\uFEFF${clerk}`, "utf16le")],
    ["as Windows-1252", Buffer.from(clerk, "latin1")],
    ["gzipped", gzipSync(clerk)],
  ])("%s", async (_, contents) => {
    expect(await runImport(t, [fileWith(contents)])).toEqual({ counts: [{ created: 3 }], findings: [] });
    expect(await importedPeople(t)).toEqual(fromClerk);
  });

  test.each([
    ["a line break in its first row", "Ana Lima", '"Ana\nLima"'],
    ["a provider's id with a separator", "4711", '"4,711"'],
    ["a provider's id with a point", "4711", "4711.0"],
  ])("Firebase's CSV with %s", async (_, clean, saved) => {
    const path = fileWith(sampleText("firebase.csv").replace(clean, saved));
    await runImport(t, [path], { firebaseHashConfig: sample("firebase-hash-config.txt") });
    expect(await importedPeople(t)).toEqual([ana, bo, cy]);
  });

  test.each([
    ["an empty file", "", "It holds no users"],
    ["other columns", "a,b\n1,2\n", "with the columns of an export"],
    ["a workbook", "PK\x03\x04", "Save it as CSV"],
    ["an open quote", `${clerk}user_2d,"Di\n`, ":5: A quote in this row is never closed"],
    ["cut JSON", sampleText("supabase-users.json").slice(0, -30), "cut short"],
    ["cut gzip", gzipSync(clerk).subarray(0, -20), "cut short"],
  ])("%s imports nobody, and says why", async (_, contents, cause) => {
    await expect(runImport(t, [sample("better-auth-user.csv"), fileWith(contents)])).rejects.toThrow(cause);
    expect(await importedPeople(t)).toEqual([]);
  });
});

describe("the report", () => {
  test("gives each refused row its line and cause, and the others are imported", async () => {
    await t.signUp("here");
    const argon2 = (costs) => `"$argon2id$v=19$${costs}$${"A".repeat(22)}$${"A".repeat(43)}"`;
    const rows = [
      "Export",
      "id,first_name,primary_email_address,password_digest",
      'a,"Two\nlines",a@example.com,',
      "a,,again@example.com,",
      "b,,not an address,",
      "c,,HERE@example.com,",
      "d,,A@example.com,",
      `e,,e@example.com,$2b$31$${"a".repeat(53)}`,
      `f,,f@example.com,${argon2("m=4194304,t=1,p=1")}`,
      `g,,g@example.com,${argon2("m=4096,t=99999,p=1")}`,
      "h,,h@example.com,a plain password",
      "1.08E+20,,i@example.com,",
      "j,,j@example.com,",
    ];
    const { counts, findings } = await runImport(t, [fileWith(`${rows.join("\n")}\n`)]);
    expect(counts).toEqual([{ created: 2, refused: 9 }]);
    expect(findings).toEqual(
      [
        "5 refused: An earlier row has the same id",
        "6 refused: primary_email_address is not an email address",
        "7 refused: here@example.com already belongs to another user",
        "8 refused: a@example.com already belongs to another user",
        "9 refused: password_digest has a bcrypt cost of 31",
        "10 refused: password_digest has Argon2 costs beyond",
        "11 refused: password_digest has Argon2 costs beyond",
        "12 refused: password_digest is not a whole",
        "13 refused: id was rounded by a spreadsheet",
      ].map((start) => expect.stringContaining(start)),
    );
    expect(findings.join()).not.toContain("plain password");
    expect(await find("c")).toBeNull();
  });

  test("a dry run reports what the real one does, across batches, and changes nothing", async () => {
    const rows = Array.from({ length: 1002 }, (_, n) => `u${n},u${n % 1001}@example.com\n`);
    const path = fileWith(`id,primary_email_address\n${rows.join("")}`);
    const before = await readTables(t);
    const progress = [];
    const dry = await runImport(t, [path], { dryRun: true, onProgress: (done) => progress.push(done) });
    expect(await readTables(t)).toEqual(before);
    expect(progress).toEqual([1001, 1003]);
    expect(dry.counts).toEqual([{ created: 1001, refused: 1 }]);
    expect(await runImport(t, [path])).toEqual(dry);
  });
});

test("a provider's id with an exponent comes along only where it shows every digit", async () => {
  const withId = (id) => [fileWith(sampleText("firebase.csv").replace(",4711,", `,${id},`))];
  const options = { firebaseHashConfig: sample("firebase-hash-config.txt") };
  for (const id of ["4.71E+03", "4.7115E+03", "1.234567890123456E+15"])
    expect((await runImport(t, withId(id), options)).findings, id).toEqual([expect.stringContaining("was rounded")]);
  await runImport(t, withId("4.711E+03"), options);
  expect(await importedPeople(t)).toContain(ana);
});
