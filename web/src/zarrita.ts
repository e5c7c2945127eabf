// Lets zarrita read the arrays that voxwave's Python package writes, in Zarr's formats 2 and 3.

import { VoxwaveError } from "./errors.js";
import { leasePool } from "./pool.js";
import { Reader } from "./reader.js";
import { type Decoded, decodeRounded, isRounded } from "./rounded.js";
import { product, sampleBytes } from "./samples.js";

/** The workers outlast the last chunk by so many milliseconds, as the next seldom is far. */
const LINGERING = 2000;
const BIG_ENDIAN_MARK = "voxwave.big-endian";

/** What this needs of the module `zarrita`. */
export interface Zarrita {
  registry: Map<string, unknown>;
  BoolArray: new (buffer: ArrayBuffer) => unknown;
}

interface ChunkMetadata {
  dataType: string;
  shape: number[];
}

async function decodeStream(bytes: Uint8Array): Promise<Decoded> {
  const pool = leasePool();
  try {
    const reader = await Reader.open(bytes, { device: "cpu" });
    const isBigEndian = reader.stream.hasAttachment(BIG_ENDIAN_MARK);
    return { ...(await reader.read({}).finally(() => reader.close())), dtype: reader.description.dtype, isBigEndian };
  } finally {
    setTimeout(() => pool.release(), LINGERING).unref?.();
  }
}

function decodeChunk(bytes: Uint8Array): Promise<Decoded> {
  return isRounded(bytes) ? decodeRounded(bytes, decodeStream) : decodeStream(bytes);
}

function readOnly(): never {
  throw new VoxwaveError("unsupported", "voxwave's web package only decodes; write arrays with its Python package");
}

/** The array-to-bytes codec `voxwave` of format 3. */
class VoxwaveCodec {
  readonly kind = "array_to_bytes";
  readonly encode = readOnly;

  constructor(
    private readonly metadata: ChunkMetadata,
    private readonly zarrita: Zarrita,
  ) {}

  async decode(bytes: Uint8Array): Promise<{ data: unknown; shape: number[]; stride: number[] }> {
    const [{ dataType, shape }, { data, dtype }] = [this.metadata, await decodeChunk(bytes)];
    const name = `${{ u: "uint", i: "int" }[dtype[0]] ?? "float"}${dtype.slice(1)}`;
    if (name !== dataType.replace("bool", "uint8") || data.length !== product(shape)) {
      throw new VoxwaveError(
        "damaged",
        `a voxwave chunk holds ${data.length} of ${name}, not ${shape.join(" x ")} of ${dataType}`,
      );
    }
    const stride = shape.map((_, axis) => product(shape.slice(axis + 1)));
    return { data: dataType === "bool" ? new this.zarrita.BoolArray(data.buffer as ArrayBuffer) : data, shape, stride };
  }
}

/** The compressor `voxwave` of format 2. It gives a chunk as it lay in memory. */
class VoxwaveCompressor {
  readonly kind = "bytes_to_bytes";
  readonly encode = readOnly;

  async decode(bytes: Uint8Array): Promise<Uint8Array> {
    const { data, dtype, isBigEndian } = await decodeChunk(bytes);
    const [out, size] = [new Uint8Array(data.buffer), sampleBytes(dtype)];
    for (let first = 0; isBigEndian && first < out.length; first += size) out.subarray(first, first + size).reverse();
    return out;
  }
}

/** Call it once, as `register(zarrita)`. */
export function register(zarrita: Zarrita): void {
  const { registry } = zarrita;
  registry.set("voxwave", () =>
    Promise.resolve({ fromConfig: (_: unknown, own: ChunkMetadata) => new VoxwaveCodec(own, zarrita) }),
  );
  registry.set("numcodecs.voxwave", () => Promise.resolve({ fromConfig: () => new VoxwaveCompressor() }));
}
