// What the package's users see. It needs no types beyond those of a browser or of Node.

export type DataType = "u8" | "i8" | "u16" | "i16" | "u32" | "i32" | "u64" | "i64" | "f16" | "f32" | "f64";

type Instance<Name extends string, Otherwise> =
  typeof globalThis extends Record<Name, { prototype: infer Own }> ? Own : Otherwise;

/** Half floats are a `Float16Array` where there is one, and otherwise their bits in a `Uint16Array`. */
export type Samples =
  | Uint8Array
  | Int8Array
  | Uint16Array
  | Int16Array
  | Uint32Array
  | Int32Array
  | BigUint64Array
  | BigInt64Array
  | Instance<"Float16Array", never>
  | Float32Array
  | Float64Array;

/** A URL, a file or bytes. In Node, a string that is no URL is a path. */
export type Input = string | URL | Blob | ArrayBuffer | ArrayBufferView;

export interface OpenOptions {
  /** `"gpu"` never falls back. `"auto"`, the default, takes a hardware GPU for large reads. */
  device?: "auto" | "cpu" | "gpu";
  /** The most workers for one read. With 0, the calling thread decodes. */
  workers?: number;
  /** Cancels the opening. */
  signal?: AbortSignal;
  /** For each request. */
  headers?: Record<string, string>;
  credentials?: "omit" | "same-origin" | "include";
}

export interface ReadOptions {
  /** Level K has `ceil(n / 2^K)` samples along z, y and x. */
  level?: number;
  /** A start and an end for each axis, slowest first, within the level. That of the channels may be left out. */
  region?: readonly (readonly number[])[];
  signal?: AbortSignal;
  /** Called with the share that is done, up to 1. */
  onProgress?: (share: number) => void;
}

export interface TextureOptions extends ReadOptions {
  /** It needs the usage `COPY_DST`. Without one, a 3D texture is made. */
  texture?: Instance<"GPUTexture", object>;
  /** Where the region goes in it. */
  origin?: readonly [x: number, y: number, z: number];
}

export interface Chunk {
  shape: number[];
  /** In raster order. */
  data: Samples;
}

export interface Axis {
  name: string;
  unit: string | null;
  step: number | null;
  start: number;
  /** One for each sample, or none. */
  values: number[];
}

export interface Description {
  /** Slowest axis first. */
  readonly shape: number[];
  readonly dtype: DataType;
  readonly axes: Axis[];
  readonly channelsLast: boolean;
  readonly mode: "lossless" | "max-error" | "max-relative-error" | "psnr" | "bits-per-sample";
  readonly maxError: number | null;
  readonly formatVersion: number;
  /** Along time, z, y, x and channel. A read decodes whole bricks. */
  readonly brickShape: number[];
  /** From this level on, reading needs no request. */
  readonly previewLevel: number | null;
  readonly compressedBytes: number;
  /** Along z, y and x, or the last of these. */
  readonly spacing: number[];
  readonly unit: "m" | "mm" | "um" | null;
  /** The rows of the matrix from (x, y, z, 1) to the patient's right, front and head, as in NIfTI. */
  readonly affine: number[][] | null;
  readonly hasEvenSpacing: boolean;
  /** The slope and intercept from stored to real values: none, one pair, or one for each slice. */
  readonly scaling: [number, number][];
  /** For each stored value from `first` on, a real value, or the red, green and blue of a palette. */
  readonly lookupTable: { first: number; rows: number[][] } | null;
  /** The stored value that is no data. */
  readonly padding: number | null;
  readonly photometric: "plain" | "inverted" | "palette" | "ycbcr" | "video-ycbcr" | "other-colours" | "complex";
  /** Whether the samples have been through lossy coding, in this file or before. */
  readonly everLossy: boolean;
}

export interface Volume extends Description {
  levelShape(level: number): number[];
  /** Decodes a region of a level, by default all of level 0, and reads only the bytes that it needs. */
  read(options?: ReadOptions): Promise<Chunk>;
  /** Decodes on `device`, with no copy through the page. Frames lie behind each other along z. */
  readToTexture(
    device: Instance<"GPUDevice", object>,
    options?: TextureOptions,
  ): Promise<Instance<"GPUTexture", object>>;
  /** Ends its reads and frees its memory. The last volume to close also ends the workers and the GPU device. */
  close(): void;
}
