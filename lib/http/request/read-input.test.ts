import { createHash } from "node:crypto";
import { beforeEach, describe, expect, test } from "vitest";
import { operator, password, setUpFlametrench } from "../../../test/harness.ts";
import { sampleRequests } from "../../../test/sample-requests.ts";
import { changingNothing, setScene } from "../../../test/scene.ts";
import { operations } from "../../instance/built-in.ts";
import { toJsonSchema } from "../describe/json-schema.ts";

const t = setUpFlametrench();
let s: Awaited<ReturnType<typeof setScene>>;
beforeEach(async () => {
  s = await setScene(t);
});

const refusal = (...call) => changingNothing(t, () => t.outcome(...call));

/** The path to each string in a schema, however deep. */
function stringsIn(schema) {
  const forms = schema.oneOf ?? schema.anyOf;
  if (forms) return forms.flatMap(stringsIn);
  if (schema.type === "array") return stringsIn(schema.items).map((path) => [0, ...path]);
  if (!schema.properties) return [schema.type].flat().includes("string") ? [[]] : [];
  return Object.entries(schema.properties).flatMap(([name, inner]) => stringsIn(inner).map((path) => [name, ...path]));
}

function withValue(whole, [step, ...rest], value) {
  if (step === undefined) return value;
  return Object.assign(step === 0 ? [] : {}, whole, { [step]: withValue(whole?.[step], rest, value) });
}

/** Valid bodies for the fields that an operation's sample leaves out, so that the spoilt field is the only fault. */
const fullerBodies = {
  signUp: async (body) => [{ ...body, invitation: { id: (await s.invite()).id, token: "token" } }],
  createInvitation: (body) => [
    { ...body, pre_tuples: [{ relation: "viewer", object_type: "proj", object_id: "apollo" }] },
  ],
  check: ({ relation, ...body }) => [
    { ...body, relation },
    { ...body, relations: [relation] },
  ],
  createCredential: ({ usr_id, identifier, ...body }) =>
    [
      body,
      { type: "passkey", public_key: "AAAA", sign_count: 0, rp_id: "example.com" },
      { type: "oidc", oidc_issuer: "https://id.example.com", oidc_subject: "1" },
    ].map((form) => ({ ...form, usr_id, identifier })),
};

function spoilt(route, body, path, { json, url }) {
  const [method, target] = route.split(" ");
  const [pathname, search] = target.split("?");
  const inPath = new RegExp(`${String(path[0]).replace(/_id$/, "")}_[0-9a-f]{32}`);
  if (inPath.test(pathname)) return [`${method} ${pathname.replace(inPath, url)}${search ? `?${search}` : ""}`, body];
  if (method === "POST" || method === "PUT") return [route, withValue(body, path, json)];
  const query = new URLSearchParams(search);
  query.delete(path[0]);
  return [`${method} ${pathname}?${query}&${path[0]}=${url}`];
}

const unstorable = [
  { json: "a\0b", url: "a%00b" },
  { json: "a\ud800b", url: "a%ED%A0%80b" },
];

describe.each(Object.keys(operations))("%s", (name) => {
  test("refuses an unknown field, and NUL or broken Unicode in any string, with a 400", async () => {
    const [route, body] = await sampleRequests[name](s, t);
    const bodies = (await fullerBodies[name]?.(body)) ?? [body];
    await changingNothing(t, async () => {
      const unknown = spoilt(route, body, ["surprise"], { json: "x", url: "x" });
      expect(await t.outcome(operator, ...unknown)).toBe("400 invalid_format.surprise");
      for (const path of stringsIn(toJsonSchema(operations[name].input))) {
        const fitting = bodies.find((candidate) => candidate?.[path[0]] !== undefined) ?? body;
        // An outsider's request goes down the path that records a refusal.
        for (const as of [operator, s.outsider])
          for (const text of unstorable)
            expect
              .soft(await t.outcome(as, ...spoilt(route, fitting, path, text)), path.join("."))
              .toBe(`400 invalid_format.${path[0]}`);
      }
    });
  });
});

test.each([
  ["malformed JSON", "{"],
  ["an array", "[]"],
  ["null", "null"],
  ["bytes that are not UTF-8", Buffer.from('{"name":"\xff"}', "latin1")],
  ["a field named with NUL", '{"\\u0000":1}'],
])("a body of %s is a 400", async (_what, body) => {
  expect(await refusal(s.member, "POST /orgs", body)).toBe("400 invalid_format.body");
});

test("a field has one spelling and one place", async () => {
  const path = `/users/${s.member.id}`;
  expect(await refusal(s.member, `PUT ${path}`, { displayName: "x" })).toBe("400 invalid_format.displayName");
  expect(await refusal(s.member, `PUT ${path}?display_name=x`)).toBe("400 invalid_format.display_name");
  expect(await refusal(s.member, `PUT ${path}`, '{"__proto__":{}}')).toBe("400 invalid_format.__proto__");
});

describe("limits", () => {
  test("a body is at most 1 MiB", async () => {
    expect(await refusal(s.member, "POST /orgs", "{}".padEnd(2 ** 20 + 1))).toBe("413 payload_too_large");
    expect(await t.outcome(s.member, "POST /orgs", "{}".padEnd(2 ** 20))).toBe("201");
  });

  test("deep nesting is refused by name", async () => {
    const body = `{"name":${"[".repeat(100_000)}${"]".repeat(100_000)}}`;
    expect(await refusal(s.member, "POST /orgs", body)).toBe("400 invalid_format.name");
  });

  test("a name is at most 200 characters, of any width", async () => {
    for (const [route, field] of [
      [`PUT ${s.orgPath}`, "name"],
      [`PUT /users/${s.owner.id}`, "display_name"],
    ]) {
      expect(await refusal(s.owner, route, { [field]: "x".repeat(201) })).toBe(`400 invalid_format.${field}`);
      expect((await t.ok(s.owner, route, { [field]: "🔥".repeat(200) }))[field]).toBe("🔥".repeat(200));
    }
  });

  test("an invitation carries at most 100 pre_tuples", async () => {
    const grants = (length) =>
      Array.from({ length }, (_, n) => ({ relation: "viewer", object_type: "doc", object_id: `${n}` }));
    expect(await refusal(operator, `POST ${s.orgPath}/invitations`, s.offer({ pre_tuples: grants(101) }))).toBe(
      "400 invalid_format.pre_tuples",
    );
    const { id } = await s.invite({ pre_tuples: grants(100) }, operator);
    expect((await t.ft.tenancy.acceptInvitation({ invId: id })).materializedTuples).toHaveLength(100);
  });

  test("a batch is at most 1,000 tuples, written all or none", async () => {
    const key = { subjectType: "usr", subjectId: s.member.id, relation: "viewer", objectType: "doc" };
    const batch = (length) => Array.from({ length }, (_, n) => ({ ...key, objectId: `${n}` }));
    const { createTuples } = t.ft.authorization;
    await changingNothing(t, async () => {
      await expect(createTuples(batch(1001))).rejects.toMatchObject({
        status: 400,
        message: expect.stringContaining("at most 1000"),
      });
      await expect(createTuples([...batch(3), ...batch(1)])).rejects.toMatchObject({
        code: "conflict.duplicate_tuple",
      });
    });
    expect(await createTuples(batch(1000))).toHaveLength(1000);
  });

  // Four bytes each and with no pattern, so that an index cannot compress them.
  const wide = (length, salt = "") =>
    Array.from({ length }, (_, n) =>
      String.fromCodePoint(0x20000 + (createHash("sha256").update(`${salt}${n}`).digest().readUInt16BE() % 0xa000)),
    ).join("");

  test("an opaque id is 1 to 255 characters, of any width", async () => {
    const key = (object_id) => ({
      subject_type: "grp",
      subject_id: wide(255, "s"),
      relation: "viewer",
      object_type: "doc",
      object_id,
    });
    for (const id of ["", wide(256)])
      expect(await refusal(operator, "POST /tuples", key(id))).toBe("400 invalid_format.object_id");
    expect(await t.outcome(operator, "POST /tuples", key(wide(255)), { extendedTuples: true })).toBe("201");
  });

  test("an identifier too large for its index is a 400", async () => {
    const passkey = { usr_id: s.member.id, type: "passkey", public_key: "AAAA", sign_count: 0, rp_id: "example.com" };
    expect(await refusal(operator, "POST /credentials", { ...passkey, identifier: wide(1400) })).toBe(
      "400 invalid_format.identifier",
    );
    // Normalising makes three characters of each of these.
    const growing = { usr_id: s.member.id, type: "password", password, identifier: "\u{1d160}".repeat(320) };
    expect(await refusal(operator, "POST /credentials", growing)).toBe("400 invalid_format.identifier");
  });
});
