import type { Api } from "./api.ts";
import type { Feature } from "./operations.ts";

/** 1 is the public specification, and 2 this product's extensions. */
export type Part = 1 | 2;

export interface Case {
  part: Part;
  resource: string;
  name: string;
  run(api: Api): Promise<unknown>;
}

export type It = (name: string, run: Case["run"]) => void;

type Run<Value> = (api: Api, value: Value) => Promise<unknown>;

/** With a `feature`, none of the cases runs on a backend that lacks it. */
export function casesOf(part: Part, resource: string, feature?: Feature) {
  const cases: Case[] = [];
  const it: It = (name, run) => {
    async function runIfOffered(api: Api): Promise<void> {
      if (feature) await api.needs(feature);
      await run(api);
    }
    cases.push({ part, resource, name, run: runIfOffered });
  };
  /** A case for each entry of the table, with the entry's key in place of `%s`. */
  function itEach<const Value>(name: string, table: Record<string, Value>, run: Run<Value>): void {
    for (const [key, value] of Object.entries(table)) it(name.replace("%s", key), (api) => run(api, value));
  }
  /** An `it` whose cases each begin with a fixture of their own. */
  function given<Fixture>(setUp: (api: Api) => Promise<Fixture>) {
    return (name: string, run: Run<Fixture>): void => it(name, async (api) => run(api, await setUp(api)));
  }
  return { cases, it, itEach, given };
}

export const malformed = "400 invalid_format.*";
export const unauthorized = "401 unauthorized.*";
export const notFound = "404 not_found";
export const forbidden = "403 forbidden";
export const terminal = "409 conflict.already_terminal";
