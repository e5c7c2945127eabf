// Waiting that can be cancelled.

/** Node warns of a signal with many listeners, so each has one, which calls these. */
const followers = new WeakMap<AbortSignal, Set<() => void>>();
const ENDED = new Error("the work has ended");

function followersOf(signal: AbortSignal): Set<() => void> {
  const all = followers.get(signal) ?? new Set();
  if (!followers.has(signal)) signal.addEventListener("abort", () => all.forEach((follow) => follow()));
  followers.set(signal, all);
  return all;
}

/** Rejects as soon as one of `signals` aborts. The signal of `work` does then too, and also once it has ended. */
export async function scoped<Value>(
  signals: (AbortSignal | undefined)[],
  work: (signal: AbortSignal, abort: (reason: Error) => void) => Promise<Value>,
): Promise<Value> {
  const [scope, given] = [new AbortController(), signals.filter((own) => own !== undefined)];
  const follow = (): void => scope.abort(given.find((own) => own.aborted)?.reason);
  given.forEach((signal) => signal.throwIfAborted());
  given.forEach((signal) => followersOf(signal).add(follow));
  try {
    return await new Promise((resolve, reject) => {
      followersOf(scope.signal).add(() => reject(scope.signal.reason as Error));
      work(scope.signal, (reason) => scope.abort(reason)).then(resolve, reject);
    });
  } finally {
    given.forEach((signal) => followersOf(signal).delete(follow));
    scope.abort(ENDED);
  }
}

export function sleep(milliseconds: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** Works on at most `count` items at a time, in their order. */
export async function inLanes<Item>(
  items: Item[],
  count: number,
  signal: AbortSignal,
  work: (item: Item, index: number) => Promise<void>,
): Promise<void> {
  const waiting = items.entries();
  const lane = async (): Promise<void> => {
    for (const [index, item] of waiting) {
      signal.throwIfAborted();
      await work(item, index);
    }
  };
  await Promise.all(Array.from({ length: Math.min(count, items.length) }, lane));
}
