"use client";

import { useEffect, useState } from "react";
import type { Model, Vocabulary } from "../../lib/authorization/model/define-model.ts";
import type { Question } from "../../lib/clients/api/batch-checks.ts";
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
  const question = { relations: [relation].flat(), objectType: type, objectId: id };
  // An answer counts only for the user and the question that it was given for.
  const key = user !== undefined && id ? JSON.stringify([user?.id ?? null, question]) : null;
  const [grantedKey, setGrantedKey] = useState<string | null>(null);

  // A new round is the reason to ask again.
  useEffect(() => {
    if (!key) return;
    let isWanted = true;
    store
      .ask(...(JSON.parse(key) as [string | null, Question]))
      .then((allowed) => isWanted && setGrantedKey(allowed ? key : null));
    return () => {
      isWanted = false;
    };
  }, [store, key, round]);

  return key !== null && grantedKey === key;
}
