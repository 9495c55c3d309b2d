import { readdirSync, readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { builtIn, operations } from "../instance/built-in.ts";
import { onlyReads } from "../platform/operations/operation.ts";
import { isRead, topicOf } from "./choose-sentence.ts";
import { sentences } from "./sentences.ts";

const source = readdirSync("lib", { recursive: true })
  .filter((file) => /\.ts$/.test(file) && !/\.(test|generated)\.|sentences?\.ts|^tools/.test(file))
  .map((file) => readFileSync(`lib/${file}`, "utf8"))
  .join("\n");
const all = (pattern) => [...source.matchAll(pattern)];

/** Those that are written out, and those that a function such as `recordGroupEvent(tx, "create")` puts together. */
function actionsInSource() {
  const prefixes = new Map(
    all(/function (record\w+Event)\((?:(?!\n}\n).)*?action: `([a-z_.]+)\$\{verb\}`/gs).map(([, name, start]) => [
      name,
      start,
    ]),
  );
  return [
    ...all(/action: "((?:identity|tenancy|authz)\.[a-z_.]+)"/g).map(([, action]) => action),
    ...all(/(record\w+Event)\(\w+, "([a-z_]+)"/g).map(([, name, verb]) => prefixes.get(name) + verb),
  ];
}

test("every built-in action has a sentence, and words for its refusal", () => {
  const writes = Object.values(operations).filter((operation) => !onlyReads(operation));
  const actions = new Set([
    ...actionsInSource(),
    ...writes.map(({ action }) => action),
    ...builtIn.flatMap(({ events = {} }) => Object.keys(events)),
  ]);
  expect([...actions]).toEqual(expect.arrayContaining(["identity.credential.rehash", "authz.share.consume"]));
  // A read is an event only when it is refused.
  expect([...actions].filter((action) => !sentences[action] && !isRead(action))).toEqual([]);
  expect(Object.values(operations).flatMap(({ action }) => (topicOf(action) ? [] : action))).toEqual([]);
});
