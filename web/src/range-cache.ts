// Keeps what was fetched a moment ago, as finer levels, neighbouring regions and other channels need it again.

import type { Source } from "./source.js";
import { scoped } from "./tasks.js";

const MOST_BYTES = 64 << 20;
const MOST_RANGES = 4096;

interface Range {
  start: number;
  end: number;
  bytes: Promise<Uint8Array>;
  /** While it is on its way. It is cancelled once nobody waits for it. */
  fetching?: AbortController;
  waiting: number;
}

export class RangeCache implements Source {
  readonly size: number;
  readonly #source: Source;
  /** None overlap. The least recently used is first. */
  readonly #ranges = new Set<Range>();
  #bytes = 0;

  constructor(source: Source, first: Uint8Array) {
    [this.size, this.#source] = [source.size, source];
    this.#add({ start: 0, end: first.length, bytes: Promise.resolve(first), waiting: 0 });
  }

  async read(start: number, end: number, signal: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    signal.throwIfAborted();
    const parts = [...this.#ranges]
      .filter((own) => own.start < end && start < own.end)
      .sort((one, other) => one.start - other.start);
    let covered = start;
    for (const next of [...parts, { start: end, end }]) {
      if (covered < next.start) parts.push(this.#fetch(covered, next.start));
      covered = next.end;
    }
    for (const part of parts) {
      part.waiting += 1;
      this.#add(part);
    }
    try {
      const all = await scoped([signal], () => Promise.all(parts.map((part) => part.bytes)));
      const out = new Uint8Array(end - start);
      parts.forEach((part, index) => {
        const first = Math.max(start, part.start);
        out.set(all[index].subarray(first - part.start, end - part.start), first - start);
      });
      return out;
    } finally {
      parts.forEach((part) => this.#leave(part));
    }
  }

  close(): void {
    this.#ranges.forEach((range) => this.#remove(range));
  }

  #fetch(start: number, end: number): Range {
    const fetching = new AbortController();
    const range: Range = { start, end, bytes: this.#source.read(start, end, fetching.signal), fetching, waiting: 0 };
    range.bytes.then(
      () => delete range.fetching,
      () => this.#remove(range),
    );
    return range;
  }

  #leave(range: Range): void {
    range.waiting -= 1;
    if (range.waiting === 0 && range.fetching) {
      range.fetching.abort();
      this.#remove(range);
    }
  }

  #add(range: Range): void {
    this.#remove(range);
    this.#ranges.add(range);
    this.#bytes += range.end - range.start;
    for (const oldest of this.#ranges) {
      if (this.#bytes <= MOST_BYTES && this.#ranges.size <= MOST_RANGES) break;
      this.#remove(oldest);
    }
  }

  #remove(range: Range): void {
    if (this.#ranges.delete(range)) this.#bytes -= range.end - range.start;
  }
}
