import { expect, test } from "vitest";
import { inQueue } from "./waiting.ts";

test("a caller whose wait is over is refused and takes no place, and an idle queue is forgotten", async () => {
  const queues = new Map();
  const queue = { name: "slow", places: 1, refusal: () => new Error("busy") };
  let fail: (error: Error) => void;
  const first = inQueue(queues, queue, () => new Promise((_, reject) => (fail = reject)));
  const impatient = inQueue(queues, { ...queue, isOver: () => true }, async () => "second");
  const patient = inQueue(queues, queue, async () => "third");

  await expect(impatient).rejects.toThrow("busy");
  fail(new Error("failed"));
  await expect(first).rejects.toThrow("failed");
  expect(await patient).toBe("third");
  expect(queues.size).toBe(0);
});
