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

/** With a `feature`, none of the cases runs on a backend that lacks it. */
export function casesOf(part: Part, resource: string, feature?: Feature): { cases: Case[]; it: It } {
  const cases: Case[] = [];
  const it: It = (name, run) => {
    cases.push({
      part,
      resource,
      name,
      async run(api) {
        if (feature) await api.needs(feature);
        await run(api);
      },
    });
  };
  return { cases, it };
}

export const malformed = "400 invalid_format.*";
export const notFound = "404 not_found";
export const forbidden = "403 forbidden";
export const terminal = "409 conflict.already_terminal";
