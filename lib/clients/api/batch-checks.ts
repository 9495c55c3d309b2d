import { FlametrenchError } from "../../errors/flametrench-error.ts";
import { limits } from "../../input/limits.ts";
import type { Client } from "./methods.ts";

export interface Question {
  relations: string[];
  objectType: string;
  objectId: string;
}
export type Ask = (usrId: string | null, question: Question) => Promise<boolean>;

/** Questions of one tick leave as one request, each once. No answer is kept, and a failure is a no. */
export function batchChecks(client: Client): Ask {
  const waiting = new Map<string | null, { questions: Map<string, Question>; granted: Promise<Set<Question>> }>();

  async function granted(usrId: string | null, questions: Question[]): Promise<Question[]> {
    const inHalves = async (): Promise<Question[]> => {
      const middle = Math.ceil(questions.length / 2);
      const halves = [questions.slice(0, middle), questions.slice(middle)];
      return (await Promise.all(halves.map((half) => granted(usrId, half)))).flat();
    };
    if (questions.length > (usrId ? limits.batchSize : limits.publicBatchSize)) return inHalves();
    try {
      const answers = await (usrId
        ? client.checkBatch({ checks: questions.map((asked) => ({ ...asked, subjectType: "usr", subjectId: usrId })) })
        : client.checkPublic({ checks: questions }));
      return questions.filter((_, index) => answers[index]);
    } catch (error) {
      if (!(error instanceof FlametrenchError) || error.status !== 400) return [];
      // One faulty question fails its whole batch, and must not deny the others.
      if (questions.length > 1) return inHalves();
      console.error(`useCan: ${error.message}`);
      return [];
    }
  }

  return async (usrId, question) => {
    let batch = waiting.get(usrId);
    if (!batch) {
      const questions = new Map<string, Question>();
      const sent = Promise.resolve().then(async () => {
        waiting.delete(usrId);
        return new Set(await granted(usrId, [...questions.values()]));
      });
      batch = { questions, granted: sent };
      waiting.set(usrId, batch);
    }
    const key = JSON.stringify(question);
    const asked = batch.questions.get(key) ?? question;
    batch.questions.set(key, asked);
    return (await batch.granted).has(asked);
  };
}
