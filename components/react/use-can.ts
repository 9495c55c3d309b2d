"use client";

import type { Model, Vocabulary } from "../../lib/authorization/model/define-model.ts";
import { useKeyedResult } from "../ui/use-keyed-result.ts";
import { useSnapshot } from "./provider.tsx";

type NamesOf<Typed> = Typed extends Model<infer Names extends Vocabulary> ? Names : never;

/**
 * `useCan` with the names of a model.
 *
 * @example
 * export const useAllowed: UseCan<typeof model> = useCan;
 */
export type UseCan<Typed extends Model> = <Type extends keyof NamesOf<Typed> & string>(
  relation: NamesOf<Typed>[Type] | readonly NamesOf<Typed>[Type][],
  type: Type,
  id: string | null | undefined,
) => boolean;

/** Whether the visitor holds the relation, or any of several. False until known. It hides, and guards nothing. */
export function useCan(relation: string | readonly string[], type: string, id: string | null | undefined): boolean {
  const { user, round, store } = useSnapshot();
  const usrId = user?.id ?? null;
  const question = { relations: [relation].flat(), objectType: type, objectId: id ?? "" };
  const key = user !== undefined && id ? JSON.stringify([usrId, question]) : null;
  return useKeyedResult(key, () => store.ask(usrId, question), [store, round]) ?? false;
}
