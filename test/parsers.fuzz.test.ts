// Every parser that we wrote takes its input or refuses it with our own error, whatever the input.
import { readdirSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseRules } from "../lib/authorization/model/parse-rules.ts";
import { FlametrenchError } from "../lib/errors/flametrench-error.ts";
import { parsePatToken } from "../lib/features/access-tokens/pats.ts";
import { isRegistered, redirectUriProblem } from "../lib/features/oauth-provider/redirect-uris.ts";
import { foreignHashProblem } from "../lib/identity/credentials/foreign-hash.ts";
import { decodeId } from "../lib/ids/codec.ts";
import { canonicalEmail } from "../lib/input/email.ts";
import { safeReturnPath } from "../lib/input/return-path.ts";
import { fromWire } from "../lib/input/wire.ts";
import { parseTuple } from "../lib/testing/tuple-notation.ts";
import { parseFirebaseKey } from "../lib/tools/import/sources/firebase.ts";
import { model, setUpFlametrench } from "./harness.ts";
import { damaged, hostileJson, hostileText } from "./hostile.ts";
import { fileWith, runImport, sampleText } from "./importing.ts";

const t = setUpFlametrench();
const [seed, effort] = [Number(process.env.FUZZ_SEED ?? 1), process.env.FUZZ_REQUESTS ? 20 : 1];

async function expectOwnRefusal(parse) {
  try {
    await parse();
  } catch (error) {
    if (!(error instanceof FlametrenchError) || error.code === "internal_error") throw error;
  }
}

/** A sound value with one place in it replaced. */
const withOneChanged = (sound) =>
  fc.tuple(fc.array(fc.nat(), { minLength: 1, maxLength: 6 }), hostileJson).map(([steps, value]) => {
    const change = (node, [step, ...rest]) => {
      const keys = step !== undefined && typeof node === "object" ? Object.keys(node ?? {}) : [];
      if (keys.length === 0) return value;
      const key = keys[step % keys.length];
      return Object.assign(structuredClone(node), { [key]: change(node[key], rest) });
    };
    return change(sound, steps);
  });

test.each([
  ["ids", decodeId, damaged("usr_0190f2a81b3c7abc8123456789abcdef")],
  ["addresses", canonicalEmail, damaged("Ana.Lima+x@bücher.example")],
  [
    "return paths",
    (path) => expect(new URL(safeReturnPath(path) ?? "/", "https://own.example").host).toBe("own.example"),
    damaged("/a/../b?c=d#e"),
  ],
  ["access tokens", parsePatToken, damaged(`pat_0190f2a81b3c7abc8123456789abcdef_${"s".repeat(43)}`)],
  ["tuples", parseTuple, damaged("grp:design#member viewer doc:1")],
  [
    "foreign hashes",
    foreignHashProblem,
    damaged("$argon2id$v=19$m=19456,t=2,p=1$c2FsdHNhbHRzYWx0$aGFzaGhhc2hoYXNoaGFzaA"),
  ],
  ["Firebase's parameters", (text) => parseFirebaseKey("file", text), damaged(sampleText("firebase-hash-config.txt"))],
  ["redirect addresses", (uri) => redirectUriProblem("native", uri), damaged("http://127.0.0.1:80/cb")],
  [
    "loopback ports",
    (uri) => isRegistered("native", ["http://127.0.0.1/cb"], uri) && expect(new URL(uri).hostname).toBe("127.0.0.1"),
    damaged("http://127.0.0.1:80/cb"),
  ],
  ["wire fields", fromWire, fc.dictionary(hostileText, hostileJson)],
  ["rules", parseRules, withOneChanged(JSON.parse(JSON.stringify(parseRules(model))))],
  ["models", parseRules, withOneChanged(JSON.parse(JSON.stringify(model)))],
])("%s", (_, parse, inputs) =>
  fc.assert(
    fc.asyncProperty(inputs, (input) => expectOwnRefusal(() => parse(input))),
    { seed, numRuns: 500 * effort },
  ),
);

test.each(readdirSync("test/exports").filter((name) => !name.endsWith(".txt")))("a damaged %s", (name) => {
  const options = name.includes("firebase") ? { firebaseHashConfig: "test/exports/firebase-hash-config.txt" } : {};
  const importing = (text) =>
    t.emptyTables().then(() => expectOwnRefusal(() => runImport(t, [fileWith(text)], options)));
  return fc.assert(fc.asyncProperty(damaged(sampleText(name)), importing), {
    seed,
    numRuns: 5 * effort,
    endOnFailure: true,
  });
});
