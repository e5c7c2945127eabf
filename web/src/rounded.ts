// The chunks of a Zarr array that are rounded to a grid. docs/python.md in the project gives their layout.

import { VoxwaveError } from "./errors.js";
import { allocate, sampleBytes, typed } from "./samples.js";
import type { Chunk, DataType } from "./types.js";

const MAGIC = "VXWGRID1";
const [NAME, GRID, LENGTHS, CHECKSUM, STREAMS] = [8, 16, 32, 56, 60];

export interface Decoded extends Chunk {
  dtype: DataType;
  isBigEndian: boolean;
}

function text(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes).replace(/\0+$/, "");
}

export function isRounded(bytes: Uint8Array): boolean {
  return text(bytes.subarray(0, NAME)) === MAGIC;
}

function crc32(bytes: Uint8Array): number {
  let sum = ~0;
  for (const byte of bytes) {
    sum ^= byte;
    for (let bit = 0; bit < 8; bit++) sum = (sum >>> 1) ^ (sum & 1 ? 0xedb88320 : 0);
  }
  return ~sum >>> 0;
}

export async function decodeRounded(
  bytes: Uint8Array,
  decode: (stream: Uint8Array) => Promise<Decoded>,
): Promise<Decoded> {
  const damaged = (why: string): VoxwaveError => new VoxwaveError("damaged", `a rounded chunk is damaged: ${why}`);
  const header = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  if (bytes.length < STREAMS || header.getUint32(CHECKSUM, true) !== crc32(bytes.subarray(0, CHECKSUM)))
    throw damaged("its header");
  const name = text(bytes.subarray(NAME, GRID));
  const lengths = [0, 8, 16].map((at) => Number(header.getBigUint64(LENGTHS + at, true)));
  if (!/^(\|[iu]1|[<>][iuf][248])$/.test(name) || (name.endsWith("f2") && !globalThis.Float16Array)) {
    throw new VoxwaveError("unsupported", `a rounded chunk of ${JSON.stringify(name)} has no typed array here`);
  }
  if (STREAMS + lengths[0] + lengths[1] + lengths[2] !== bytes.length) throw damaged("its length");
  let end = STREAMS;
  const streams = lengths.slice(0, lengths[1] ? 3 : 1).map((length) => bytes.subarray(end, (end += length)));
  const [cells, marks, kept] = (await Promise.all(streams.map(decode))) as [Decoded, Decoded?, Decoded?];
  const dtype = `${name[1]}${8 * Number(name[2])}` as DataType;
  const size = sampleBytes(dtype);
  const out = allocate(cells.data.length * size);
  const [data, middle] = [typed(dtype, out), middles(dtype, header)];
  if (!middle || !cells.dtype.startsWith("i")) throw damaged("its grid");
  for (let index = 0; index < data.length; index++) data[index] = middle(cells.data[index]);
  if (marks && kept) {
    const bits = new Uint8Array(kept.data.buffer);
    let taken = 0;
    for (let index = 0; index < data.length; index++) {
      if (marks.data[index]) out.set(bits.subarray(taken, (taken += size)), index * size);
    }
    if (marks.data.length !== data.length || taken !== bits.length) throw damaged("its streams do not belong together");
  }
  return { shape: cells.shape, data, dtype, isBigEndian: name[0] === ">" };
}

/** From a cell to its value. `undefined` if the step is not above 0. */
function middles(dtype: DataType, header: DataView): ((cell: number | bigint) => number | bigint) | undefined {
  if (dtype.startsWith("f")) {
    const [step, start] = [0, 8].map((at) => header.getFloat64(GRID + at, true));
    return step > 0 ? (cell) => (Number(cell) + 0.5) * step + start : undefined;
  }
  const [step, start] = [0, 8].map((at) => header.getBigUint64(GRID + at, true));
  const count = 1n << BigInt(dtype.slice(1));
  const [lowest, highest] = dtype.startsWith("i") ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
  if (step === 0n) return undefined;
  if (sampleBytes(dtype) < 8) {
    const [stride, first, low, high] = [step, start + step / 2n, lowest, highest].map(Number);
    return (cell) => Math.min(Math.max(Number(cell) * stride + first, low), high);
  }
  return (cell) => {
    const value = BigInt(cell) * step + start + step / 2n;
    return value < lowest ? lowest : value > highest ? highest : value;
  };
}
