import { limits } from "../../input/limits.ts";
import type { Context } from "../../platform/context/context.ts";
import { type Answer, answerNow } from "../engine/answer-questions.ts";
import { type ObjectRef, type TupleKey, userSubject } from "../model/names.ts";

export function* batchesOf<Item>(items: Item[], size: number = limits.batchSize): Generator<Item[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}

export const keyOf = ({ objectType, objectId }: ObjectRef): string => `${objectType} ${objectId}`;

export function distinctObjects(objects: ObjectRef[]): ObjectRef[] {
  return [
    ...new Map(
      objects.map(({ objectType, objectId }) => [keyOf({ objectType, objectId }), { objectType, objectId }]),
    ).values(),
  ];
}

export async function answerAll(context: Context, questions: TupleKey[]): Promise<Answer[]> {
  const answers: Answer[] = [];
  for (const batch of batchesOf(questions)) answers.push(...(await answerNow(context, batch)));
  return answers;
}

/** The objects on which a user holds none of their type's relations. Only those that one relation leaves are asked the next. */
export async function deniedTo(
  context: Context,
  usrId: string,
  objects: ObjectRef[],
  relationsOf: (type: string) => string[],
): Promise<ObjectRef[]> {
  const denied: ObjectRef[][] = [];
  const subject = userSubject(usrId);
  for (const type of new Set(objects.map(({ objectType }) => objectType))) {
    let left = objects.filter(({ objectType }) => objectType === type);
    for (const relation of relationsOf(type)) {
      const answers = await answerAll(
        context,
        left.map((object) => ({ ...object, ...subject, relation })),
      );
      left = left.filter((_, index) => !answers[index]);
    }
    denied.push(left);
  }
  return denied.flat();
}
