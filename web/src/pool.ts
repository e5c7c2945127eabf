// The workers that all open volumes share. They have no memory in common, and so need no special headers.

import { VoxwaveError } from "./errors.js";
import type { Attempt, Held } from "./host.js";
import { startWorker, type Thread } from "./platform.js";
import { shared } from "./shared.js";
import { loadWasm } from "./wasm.js";
import type { Opening, Reply, Request } from "./worker.js";

class Member {
  readonly waiting: ((reply: Reply) => void)[] = [];
  isEnded = false;
  readonly #files = new Set<number>();
  readonly #thread: Promise<Thread<Request>>;

  constructor() {
    const fail = (why: string): void =>
      this.end({ code: "unsupported", message: `a worker failed: ${why}; workers: 0 needs none` });
    this.#thread = loadWasm().then(async (module) => {
      const thread = await startWorker<Request, Reply>((reply) => this.#receive(reply), fail);
      thread.post({ module }, []);
      return thread;
    });
    this.#thread.catch((error: unknown) => fail(String(error)));
  }

  decode(opening: Opening, window: number[], held: Held[]): Promise<Reply> {
    const task = { file: opening.file, window, held, opening: this.#files.has(opening.file) ? undefined : opening };
    this.#files.add(opening.file);
    const reply = new Promise<Reply>((resolve) => this.waiting.push(resolve));
    this.#with((thread) =>
      thread.post(
        task,
        held.map((own) => own.bytes.buffer),
      ),
    );
    return reply;
  }

  close(file: number): void {
    if (this.#files.delete(file)) this.#with((thread) => thread.post({ close: file }, []));
  }

  end(reply: Reply): void {
    this.isEnded = true;
    this.waiting.splice(0).forEach((resolve) => resolve(reply));
    this.#with((thread) => thread.end());
  }

  #receive(reply: Reply): void {
    // Its wasm may have stopped halfway.
    if ("code" in reply && reply.code === "memory") return this.end(reply);
    this.waiting.shift()?.(reply);
    this.#with(() => {});
  }

  #with(use: (thread: Thread<Request>) => void): void {
    const mind = (thread: Thread<Request>): void => {
      thread.setBusy(this.waiting.length > 0);
      use(thread);
    };
    this.#thread.then(mind, () => {});
  }
}

export class Pool {
  readonly #members: (Member | undefined)[] = [];

  /** The number of the least busy of the first `count` workers. */
  idlest(count: number): number {
    const loads = Array.from({ length: count }, (_, index) => this.#members[index]?.waiting.length ?? 0);
    return loads.indexOf(Math.min(...loads));
  }

  /** The worker takes the bytes of `held`. */
  async decode(worker: number, opening: Opening, window: number[], held: Held[]): Promise<Attempt<Uint8Array>> {
    const known = this.#members[worker];
    const member = known && !known.isEnded ? known : (this.#members[worker] = new Member());
    const reply = await member.decode(opening, window, held);
    if ("code" in reply) throw new VoxwaveError(reply.code, reply.message);
    return reply;
  }

  close(file: number): void {
    this.#members.forEach((member) => member?.close(file));
  }

  end(): void {
    this.#members.forEach((member) => member?.end({ code: "closed", message: "the volume is closed" }));
  }
}

export const leasePool = shared(
  () => new Pool(),
  (pool) => pool.end(),
);
