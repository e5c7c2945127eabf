// Typed arrays, and boxes of samples within them.

import { VoxwaveError } from "./errors.js";
import type { DataType, Samples } from "./types.js";

const ARRAYS = {
  u8: Uint8Array,
  i8: Int8Array,
  u16: Uint16Array,
  i16: Int16Array,
  u32: Uint32Array,
  i32: Int32Array,
  u64: BigUint64Array,
  i64: BigInt64Array,
  f16: globalThis.Float16Array ?? Uint16Array,
  f32: Float32Array,
  f64: Float64Array,
};

/** A level, the first sample along time, z, y, x and channel, and the extent along them. */
export type Window = number[];

export interface Piece {
  window: Window;
  /** Its first sample in the region. */
  place: number[];
}

export interface Plan {
  extent: number[];
  pieces: Piece[];
}

export function extentOf(window: Window): number[] {
  return window.slice(6);
}

export function product(sides: readonly number[]): number {
  return sides.reduce((all, side) => all * side, 1);
}

export function sampleBytes(dtype: DataType): number {
  return ARRAYS[dtype].BYTES_PER_ELEMENT;
}

export function typed(dtype: DataType, bytes: Uint8Array<ArrayBuffer>): Samples {
  return new ARRAYS[dtype](bytes.buffer);
}

export function allocate(bytes: number): Uint8Array<ArrayBuffer> {
  try {
    return new Uint8Array(bytes);
  } catch {
    throw new VoxwaveError(
      "memory",
      `out of memory: could not allocate ${bytes} bytes; read a region or a coarser level`,
    );
  }
}

/** Copies the bytes of a piece to their place in `out`, whose samples have `extent`. */
export function scatter(bytes: Uint8Array, { window, place }: Piece, out: Uint8Array, extent: number[]): void {
  const [sides, size] = [extentOf(window), out.length / product(extent)];
  const strides = extent.map((_, axis) => size * product(extent.slice(axis + 1)));
  // The axes after this one are whole, so each of its stretches is one run.
  const last = Math.max(
    0,
    sides.findLastIndex((side, axis) => side !== extent[axis]),
  );
  const run = sides[last] * strides[last];
  let from = 0;
  const copy = (axis: number, start: number): void => {
    const first = start + place[axis] * strides[axis];
    if (axis < last) {
      for (let index = 0; index < sides[axis]; index++) copy(axis + 1, first + index * strides[axis]);
    } else if (run > 32) {
      out.set(bytes.subarray(from, (from += run)), first);
    } else {
      for (let index = 0; index < run; index++) out[first + index] = bytes[from++];
    }
  };
  copy(0, 0);
}
