export class Mismatch extends Error {
  readonly expected: string;
  readonly actual: string;

  constructor(expected: string, actual: string) {
    super(`Expected ${expected}, got ${actual}`);
    this.expected = expected;
    this.actual = actual;
  }
}

const show = (value: unknown): string => JSON.stringify(value) ?? "nothing";

/** Stands for any value but null. */
export const anything = Symbol("anything");

/** Objects match in the fields that `expected` names, and arrays whole. An optional field may be absent for null. */
export function expectMatch(actual: unknown, expected: unknown, what: string): void {
  if (expected === anything) {
    present(actual, what);
  } else if (typeof expected === "object" && expected !== null && typeof actual === "object" && actual !== null) {
    if (Array.isArray(expected) && (!Array.isArray(actual) || actual.length !== expected.length))
      throw new Mismatch(`${what} to be ${show(expected)}`, show(actual));
    for (const [name, inner] of Object.entries(expected))
      expectMatch((actual as Record<string, unknown>)[name], inner, `${what}.${name}`);
  } else if ((actual ?? null) !== expected) {
    throw new Mismatch(`${what} to be ${show(expected)}`, show(actual));
  }
}

export function expectThat(holds: boolean, expected: string, actual: unknown): void {
  if (!holds) throw new Mismatch(expected, show(actual));
}

export function present<Value>(value: Value, what: string): NonNullable<Value> {
  if (value === null || value === undefined) throw new Mismatch(`${what} to be set`, show(value));
  return value;
}

export function expectSameTime(actual: string | null | undefined, expected: string, what: string): void {
  expectThat(Date.parse(actual ?? "") === Date.parse(expected), `${what} to be ${expected}`, actual);
}
