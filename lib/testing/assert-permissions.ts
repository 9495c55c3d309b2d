import { AssertionError } from "node:assert";
import { TransactionRollbackError } from "drizzle-orm";
import type { Vocabulary } from "../authorization/model/define-model.ts";
import { isKnownRelation } from "../authorization/model/parse-rules.ts";
import { type Flametrench, runtimeOf } from "../instance/create-flametrench.ts";
import { refuseProduction } from "./refuse-production.ts";
import { formatTuple, parseTuple } from "./tuple-notation.ts";

/**
 * Writes `given`, asks every check, and rolls back. It fails with each wrong answer and the reason for it.
 *
 * @example
 * await assertPermissions(ft, { given: ["usr:ana owner doc:1"], allowed: ["usr:ana view doc:1"], denied: ["usr:bo view doc:1"] });
 */
export async function assertPermissions<Names extends Vocabulary>(
  ft: Flametrench<Names>,
  { given = [], allowed = [], denied = [] }: { given?: string[]; allowed?: string[]; denied?: string[] },
): Promise<void> {
  refuseProduction();
  const { rules } = runtimeOf(ft).settings;
  // A misspelt relation is denied to everyone, and would pass.
  const faults = [...given, ...allowed, ...denied].flatMap((line) => {
    const { objectType, relation } = parseTuple(line);
    return isKnownRelation(rules, objectType, relation)
      ? []
      : [`${line}: the model has no ${relation} on ${objectType}.`];
  });
  if (allowed.length + denied.length === 0) faults.push("Name at least one check, as allowed or denied.");

  await (await ft.database())
    .transaction(async (tx) => {
      const { authorization } = (ft as unknown as Flametrench).within(tx);
      if (given.length > 0) await authorization.createTuples(given.map(parseTuple));
      for (const [lines, expected] of [
        [allowed, true],
        [denied, false],
      ] as const) {
        for (const line of lines) {
          const answer = await authorization.explain(parseTuple(line));
          const why = [answer.message, ...answer.path.map(formatTuple)].join("\n    ");
          if (answer.allowed !== expected) faults.push(`${line} should be ${expected ? "allowed" : "denied"}. ${why}`);
        }
      }
      tx.rollback();
    })
    .catch((error: unknown) => {
      if (!(error instanceof TransactionRollbackError)) throw error;
    });
  if (faults.length > 0) throw new AssertionError({ message: faults.join("\n") });
}
