// Decodes the pieces of a plan, in workers, on this thread or on a GPU.

import type { Stream } from "./core.js";
import type { Gpu } from "./gpu.js";
import { attempt, type Borrower, type Held } from "./host.js";
import { nextTask } from "./platform.js";
import type { Pool } from "./pool.js";
import type { Piece } from "./samples.js";
import { sources, supplied } from "./source.js";
import type { Opening } from "./worker.js";

export interface Engine {
  /** Of a piece, or 0 for a single brick. */
  samples: number;
  /** How many pieces are under way at a time. */
  lanes: number;
  decode(piece: Piece, index: number, signal: AbortSignal, use: Borrower): Promise<void>;
}

/** Enough for a GPU, and few enough that preparing them does not hold the page up. */
export const GPU_SAMPLES = 8 << 20;
/** The longest that this thread decodes before the page has a turn, in milliseconds. */
const TURN = 30;

/** `keepsFrames` gives a brick to the same worker each time, which keeps the other frames that it decoded. */
export function inWorkers(pool: Pool, count: number, opening: Opening, keepsFrames: boolean): Engine {
  return {
    samples: 0,
    lanes: Math.max(8, 3 * count),
    async decode({ window }, index, signal, use) {
      const worker = (): number => (keepsFrames ? index % count : pool.idlest(count));
      use(await supplied(signal, (held) => pool.decode(worker(), opening, window, held)));
    },
  };
}

export function onThisThread(stream: Stream, file: number): Engine {
  const bytes = sources.get(file)?.all as Held["bytes"] | undefined;
  const whole = bytes && [{ file, start: 0, end: bytes.length, bytes }];
  let since = performance.now();
  return {
    samples: 0,
    lanes: 4,
    async decode({ window }, _, signal, use) {
      await supplied(signal, (held) => attempt(whole ?? held, () => stream.decode(Uint32Array.from(window)), use));
      if (performance.now() - since > TURN) {
        await nextTask();
        since = performance.now();
      }
    },
  };
}

export function onGpu(gpu: Gpu, stream: Stream, bytesOf: (piece: Piece) => number): Engine {
  return {
    samples: GPU_SAMPLES,
    lanes: 2,
    async decode(piece, _, signal, use) {
      const work = (): ReturnType<Gpu["core"]["decode"]> => gpu.core.decode(stream, Uint32Array.from(piece.window));
      const readback = await supplied(signal, (held) => gpu.attempt(held, work));
      const [buffer, bytes] = [readback.buffer() as GPUBuffer, bytesOf(piece)];
      try {
        await gpu.wait(signal, buffer.mapAsync(GPUMapMode.READ));
        const mapped = buffer.getMappedRange();
        readback.check(new Uint32Array(mapped, 4 * Math.ceil(bytes / 4)));
        use(new Uint8Array(mapped, 0, bytes));
      } finally {
        buffer.destroy();
        readback.free();
      }
    },
  };
}
