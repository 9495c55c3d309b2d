// Our statements in the host's transaction. They run under a savepoint with our settings, and leave the host's as they
// were. Only the prepared reads, which every request makes, go as they are.
import { decodeRows, isUnreadableDate } from "./drivers/decode.ts";
import { type Link, type Statement, takingTurns } from "./drivers/driver.ts";
import { isCancelled, lockNotFree, transactionEnded } from "./failures.ts";
import { inOpenScope, isRead, pinnedSettings, runOn, type Scope, setLocally, underSavepoint } from "./scope.ts";
import { watchGrowth } from "./statistics.ts";
import { after, limits } from "./waiting.ts";

const growth = watchGrowth("ours");

export function hostScope(link: Link): Scope {
  // Interleaved savepoints would undo each other.
  const inTurn = takingTurns();
  let began: unknown;
  let open: Scope | undefined;

  function pinned<Result>(work: (scope: Scope) => Promise<Result>, settings: Record<string, string>): Promise<Result> {
    const names = Object.keys(settings);
    const theirs = names.map((name) => `current_setting('${name}')`);
    return underSavepoint(
      link,
      (inner, [startedAt]) => {
        // Some drivers let a handle outlive its transaction, and reach the next one on that connection.
        began ??= startedAt;
        if (began !== startedAt) throw transactionEnded();
        return inOpenScope(inner, growth.count, work);
      },
      {
        opening: [`select extract(epoch from now())::text, ${theirs}, ${setLocally(settings)}`],
        closing: ([, ...values]) => [
          `select ${setLocally(Object.fromEntries(names.map((name, index) => [name, values[index]])))}`,
        ],
      },
    );
  }

  async function readBare(statement: Statement): Promise<unknown[]> {
    if (link.isIdle?.()) throw transactionEnded();
    const isOver = after(Math.max(limits.hostReadMs, (statement.budgetMs ?? 0) + limits.lockMs));
    let isLate = false;
    try {
      return decodeRows(await runOn(link, statement, () => (isLate = isOver())), statement.asArrays);
    } catch (error) {
      if (isUnreadableDate(error)) return pinned((tx) => tx.run(statement), pinnedSettings("once"));
      throw isLate && isCancelled(error) ? lockNotFree() : error;
    }
  }

  const scope: Scope = {
    run(statement) {
      if (open) return open.run(statement);
      if (statement.name && isRead(statement)) return inTurn(() => readBare(statement));
      return inTurn(() => pinned((tx) => tx.run(statement), pinnedSettings("once")));
    },
    async transaction(work, kind) {
      if (open) return open.transaction(work, kind);
      const holdingTurn = (tx: Scope): ReturnType<typeof work> => {
        open = tx;
        return work(tx).finally(() => {
          open = undefined;
        });
      };
      const result = await inTurn(() => pinned(holdingTurn, pinnedSettings(kind)));
      await growth.analyzeIfDue(scope);
      return result;
    },
  };
  return scope;
}
