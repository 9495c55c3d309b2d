import type { Part } from "./harness/case.ts";
import type { Failure, Result } from "./run.ts";

const titles: Record<Part, string> = { 1: "Part 1, the specification", 2: "Part 2, the extensions" };

function groupBy<Key>(results: Result[], keyOf: (result: Result) => Key): [Key, Result[]][] {
  return [...new Set(results.map(keyOf))].map((key) => [key, results.filter((result) => keyOf(result) === key)]);
}

function count(results: Result[]) {
  const of = (outcome: Result["outcome"]) => results.filter((result) => result.outcome === outcome).length;
  return { passed: of("passed"), failed: of("failed"), not_offered: of("not offered"), not_run: of("not run") };
}

function tally(results: Result[]): string {
  const counts = Object.entries(count(results)).filter(([, number]) => number > 0);
  const missing = [...new Set(results.flatMap((result) => result.missing ?? []))];
  return counts
    .map(
      ([name, number]) =>
        `${number} ${name.replace("_", " ")}${name === "not_offered" ? ` (${missing.join(", ")})` : ""}`,
    )
    .join(", ");
}

function failureLines({ before, request, expected, actual, answer }: Failure): string[] {
  return [
    ...before.map((line, index) => `${index === 0 ? "After:" : ""}`.padEnd(10) + line),
    `Request:  ${request}`,
    `Expected: ${expected}`,
    `Actual:   ${actual}`,
    `Answer:   ${answer}`,
  ];
}

export const hasPassed = (results: Result[]): boolean =>
  results.every(({ outcome }) => outcome === "passed" || outcome === "not offered");

export function textReport(results: Result[]): string {
  const failures = results.flatMap(({ part, resource, name, failure }) =>
    failure
      ? [`FAILED Part ${part}, ${resource}: ${name}`, ...failureLines(failure).map((line) => `  ${line}`), ""]
      : [],
  );
  const parts = groupBy(results, ({ part }) => part).flatMap(([part, ofPart]) => [
    `${titles[part]}: ${tally(ofPart)}`,
    ...groupBy(ofPart, ({ resource }) => resource).map(([resource, own]) => `  ${resource.padEnd(16)}${tally(own)}`),
    "",
  ]);
  const { passed, failed } = count(results);
  const verdict =
    failed > 0 ? `Failed: ${failed} of ${results.length}.` : `No failures; ${passed} of ${results.length} passed.`;
  return [...failures, ...parts, verdict].join("\n");
}

export function jsonReport(results: Result[]): string {
  const parts = groupBy(results, ({ part }) => part).map(([part, own]) => ({ part, ...count(own) }));
  return `${JSON.stringify({ ok: hasPassed(results), parts, cases: results }, null, 2)}\n`;
}

const xml = (text: string): string => text.replace(/[&<>"]/g, (character) => `&#${character.charCodeAt(0)};`);

function testCase(suite: string, { name, seconds, outcome, missing, failure }: Result): string {
  const open = `    <testcase classname="${suite}" name="${xml(name)}" time="${seconds}"`;
  if (outcome === "passed") return `${open}/>`;
  const inner = failure
    ? `<failure message="${xml(`Expected ${failure.expected}, got ${failure.actual}`)}">${xml(failureLines(failure).join("\n"))}</failure>`
    : `<skipped message="${xml(missing ? `not offered: ${missing}` : outcome)}"/>`;
  return `${open}>${inner}</testcase>`;
}

export function junitReport(results: Result[]): string {
  const suites = groupBy(results, ({ part, resource }) => xml(`part${part}.${resource}`)).flatMap(([suite, own]) => {
    const { failed, not_offered, not_run } = count(own);
    return [
      `  <testsuite name="${suite}" tests="${own.length}" failures="${failed}" skipped="${not_offered + not_run}">`,
      ...own.map((result) => testCase(suite, result)),
      "  </testsuite>",
    ];
  });
  return ['<?xml version="1.0" encoding="UTF-8"?>', "<testsuites>", ...suites, "</testsuites>", ""].join("\n");
}
