/** Every wait on the database. docs/database.md states them. */
export const limits = {
  /** For a lock. */
  lockMs: 3000,
  /** For a lock, on a first try while other writes may already be waiting for one. */
  briefLockMs: 50,
  /** For a connection, while the pool is full and nothing moves. */
  connectionMs: 4000,
  /** For a check or session lookup in the host's transaction, which cannot be tried again. */
  hostReadMs: 10_000,
  /** For a place in any queue, however well it moves. */
  queueMs: 60_000,
  /** For a lock, in a migration, an import or a copy. */
  longLockMs: 600_000,
};

// Time is counted in steps, so that time in which this process could not listen is not held against the database.
export const stepMs = 100;

/** Whether `promise` settles before `isOver`, which is asked at each step, says to stop waiting. */
export function settlesBefore(promise: PromiseLike<unknown>, isOver: () => boolean | undefined): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = setInterval(() => isOver() && endWait(timer, resolve, false), stepMs);
    promise.then(
      () => endWait(timer, resolve, true),
      () => endWait(timer, resolve, true),
    );
  });
}

// Not a closure: a build that keeps function names would name one anew for every statement.
function endWait(timer: NodeJS.Timeout, resolve: (isSettled: boolean) => void, isSettled: boolean): void {
  clearInterval(timer);
  resolve(isSettled);
}

/** An `isOver` that allows `ms`. */
export function after(ms: number): () => boolean {
  let steps = 0;
  return () => ++steps * stepMs >= ms;
}

/** A limit on standing still, so that a long queue which moves is no failure. `pace` is how much of a step counts. */
export function patience(limitMs: number, progress: () => number, pace: () => number = () => 1) {
  const isTooLong = after(limits.queueMs);
  let seen = progress();
  const state = {
    /** How long nothing has moved. */
    stalledMs: 0,
    isOver(): boolean {
      const now = progress();
      state.stalledMs = now === seen ? state.stalledMs + stepMs * pace() : 0;
      seen = now;
      return isTooLong() || state.stalledMs >= limitMs;
    },
  };
  return state;
}

export type Semaphore = ReturnType<typeof semaphore>;

export function semaphore(places: number) {
  const queue: (() => void)[] = [];
  let free = places;
  function tryEnter(): boolean {
    if (free === 0) return false;
    free -= 1;
    return true;
  }
  return {
    tryEnter,
    /** How many hold a place or wait for one. */
    load: (): number => places - free + queue.length,
    /** False if `isOver` ended the wait. */
    async enter(isOver?: () => boolean, place: "first" | "last" = "last"): Promise<boolean> {
      if (tryEnter()) return true;
      let admit = (): void => {};
      const admitted = new Promise<void>((resolve) => {
        admit = resolve;
      });
      queue[place === "first" ? "unshift" : "push"](admit);
      if (await (isOver ? settlesBefore(admitted, isOver) : admitted.then(() => true))) return true;
      const index = queue.indexOf(admit);
      if (index >= 0) queue.splice(index, 1);
      return index < 0;
    },
    leave(): void {
      const next = queue.shift();
      if (next) next();
      else free += 1;
    },
  };
}

interface Queue {
  name: string;
  places: number;
  mostWaiting?: number;
  isOver?: () => boolean;
  /** For a queue that is full, or a wait that is over. */
  refusal(): Error;
}

/** Runs `work` under the semaphore of this name, which `queues` holds only while it is in use. */
export async function inQueue<Result>(
  queues: Map<string, Semaphore>,
  { name, places, mostWaiting = Number.POSITIVE_INFINITY, isOver, refusal }: Queue,
  work: () => Promise<Result>,
): Promise<Result> {
  const queue = queues.get(name) ?? semaphore(places);
  queues.set(name, queue);
  if (queue.load() >= places + mostWaiting || !(await queue.enter(isOver))) throw refusal();
  try {
    return await work();
  } finally {
    queue.leave();
    if (queue.load() === 0) queues.delete(name);
  }
}
