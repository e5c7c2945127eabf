// What the wasm calls. It cannot wait for bytes, so it is given some, and tried again with those that it missed.

import { type ErrorCode, VoxwaveError } from "./errors.js";

export interface Span {
  /** The number of a source. */
  file: number;
  start: number;
  end: number;
}

export interface Held extends Span {
  bytes: Uint8Array<ArrayBuffer>;
}

export type Attempt<Value> = { value: Value } | { missing: Span[] };

/** It must not keep the bytes. */
export type Borrower = (bytes: Uint8Array) => void;

let current: { held: Held[]; missing: Span[]; borrow?: Borrower } = { held: [], missing: [] };

export function readAt(file: number, start: number, out: Uint8Array): boolean {
  const end = start + out.length;
  const found = current.held.find((own) => own.file === file && own.start <= start && end <= own.end);
  if (found) out.set(found.bytes.subarray(start - found.start, end - found.start));
  else current.missing.push({ file, start, end });
  return found !== undefined;
}

export function lend(bytes: Uint8Array): void {
  current.borrow?.(bytes);
}

/** Missing bytes are too common for an error with its stack. */
export function failure(code: ErrorCode, message: string): VoxwaveError | undefined {
  return current.missing.length > 0 ? undefined : new VoxwaveError(code, message);
}

export function attempt<Value>(held: Held[], work: () => Value, borrow?: Borrower): Attempt<Value> {
  const missing: Span[] = [];
  current = { held, missing, borrow };
  try {
    return { value: work() };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError) {
      throw new VoxwaveError("memory", `the decoder stopped, most likely for lack of memory (${error.message})`);
    }
    if (missing.length === 0) throw error;
    return { missing };
  } finally {
    current = { held: [], missing: [] };
  }
}
