// An open stream, with the workers and the device that it shares with others.

import { Stream } from "./core.js";
import { type Engine, GPU_SAMPLES, inWorkers, onGpu, onThisThread } from "./engines.js";
import { invalid, VoxwaveError } from "./errors.js";
import { Gpu, leaseDevice } from "./gpu.js";
import { attempt } from "./host.js";
import { FIRST_BYTES, HttpSource } from "./http.js";
import { cores } from "./platform.js";
import { leasePool } from "./pool.js";
import { RangeCache } from "./range-cache.js";
import {
  allocate,
  extentOf,
  type Piece,
  type Plan,
  product,
  sampleBytes,
  scatter,
  typed,
  type Window,
} from "./samples.js";
import { localSource, type Source, sources, supplied, webAddress } from "./source.js";
import { inLanes, scoped } from "./tasks.js";
import { textureFor } from "./texture.js";
import type { Chunk, Description, Input, OpenOptions, ReadOptions, TextureOptions } from "./types.js";
import { loadWasm } from "./wasm.js";
import type { Opening } from "./worker.js";

const MOST_WORKERS = 8;
/** A smaller read ends before a GPU has compiled its shaders. */
const WORTH_A_GPU = 64 << 20;

let nextFile = 0;

async function sourceOf(input: Input, options: OpenOptions, signal: AbortSignal): Promise<Source> {
  const url = webAddress(input);
  if (!url) return localSource(input);
  const source = new HttpSource(url, options);
  const first = await source.read(0, FIRST_BYTES, signal);
  return new RangeCache(source, first);
}

function isCount(value: unknown): value is number {
  return Number.isInteger(value) && (value as number) >= 0 && (value as number) < 2 ** 32;
}

export class Reader {
  readonly #closing = new AbortController();
  readonly #pool = leasePool();
  readonly #ownDevice = leaseDevice();

  private constructor(
    readonly stream: Stream,
    readonly description: Description,
    readonly device: NonNullable<OpenOptions["device"]>,
    private readonly workers: number,
    private readonly opening: Opening,
  ) {}

  static async open(input: Input, options: OpenOptions): Promise<Reader> {
    const { device = "auto", workers = Math.min(await cores(), MOST_WORKERS) } = options;
    if (!["auto", "cpu", "gpu"].includes(device))
      throw invalid(`the device ${JSON.stringify(device)} is not auto, cpu or gpu`);
    if (!isCount(workers) || workers > 256) throw invalid("workers is not a whole number from 0 to 256");
    const file = nextFile++;
    let reader: Reader | undefined;
    let hasFailed = false;
    const clear = (): void => {
      reader?.close();
      sources.get(file)?.close?.();
      sources.delete(file);
    };
    const open = async (signal: AbortSignal): Promise<Reader> => {
      const opened = sourceOf(input, options, signal).then((source) => {
        sources.set(file, source);
        if (hasFailed) clear();
        return source;
      });
      const [{ size }] = await Promise.all([opened, loadWasm()]);
      reader = await supplied(signal, (held) =>
        attempt(held, () => {
          const stream = new Stream(file, size);
          return (reader = new Reader(stream, stream.describe() as Description, device, workers, { file, size, held }));
        }),
      );
      if (device === "gpu") await reader.gpu();
      return reader;
    };
    return scoped([options.signal], open).catch((error: unknown) => {
      hasFailed = true;
      clear();
      throw error;
    });
  }

  gpu(): Promise<Gpu> {
    return this.#ownDevice.value.get();
  }

  levelShape(level: number): number[] {
    this.#closing.signal.throwIfAborted();
    if (!isCount(level)) throw invalid(`the level ${String(level)} is not a whole number from 0 on`);
    return Array.from(this.stream.levelShape(level));
  }

  async read(options: ReadOptions): Promise<Chunk> {
    const { shape, plan } = this.#region(options);
    const bytes = await scoped([options.signal, this.#closing.signal], (signal) =>
      this.#decode(shape, plan, signal, options.onProgress),
    );
    return { shape, data: typed(this.description.dtype, bytes) };
  }

  /** Always on the CPU. */
  readWindow(window: Window, outer: AbortSignal): Promise<Uint8Array> {
    return scoped([outer, this.#closing.signal], (signal) =>
      this.#run(this.#cpu(false), this.stream.planWindow(Uint32Array.from(window), 0) as Plan, signal),
    );
  }

  async readToTexture(device: GPUDevice, options: TextureOptions): Promise<GPUTexture> {
    if (typeof device?.createTexture !== "function") throw invalid("the first argument is no GPUDevice");
    const { extent, pieces } = this.#region(options).plan(GPU_SAMPLES);
    const [{ dtype }, [x, y, z] = [0, 0, 0]] = [this.description, options.origin];
    const texture = textureFor(device, dtype, extent, options);
    const room = [texture.depthOrArrayLayers, texture.height, texture.width];
    const fill = async (signal: AbortSignal): Promise<GPUTexture> => {
      const gpu = await Gpu.of(device);
      let done = 0;
      await inLanes(pieces, 2, signal, async ({ window, place }) => {
        const origin = [z + place[0] * extent[1] + place[1], y + place[2], x + place[3]];
        const where = Uint32Array.of(...room, ...origin, extent[1], extent[4] * sampleBytes(dtype));
        const work = (): void => gpu.core.decodeToTexture(this.stream, Uint32Array.from(window), texture, where);
        await supplied(signal, (held) => gpu.attempt(held, work));
        await gpu.wait(signal, device.queue.onSubmittedWorkDone());
        options.onProgress?.(++done / pieces.length);
      }).finally(() => gpu.core.trim());
      return texture;
    };
    return scoped([options.signal, this.#closing.signal], fill).catch((error: unknown) => {
      if (!options.texture) texture.destroy();
      throw error;
    });
  }

  close(): void {
    if (this.#closing.signal.aborted) return;
    this.#closing.abort(new VoxwaveError("closed", "the volume is closed"));
    const { file, held } = this.opening;
    this.#pool.value.close(file);
    [this.#pool, this.#ownDevice].forEach((lease) => lease.release());
    sources.get(file)?.close?.();
    sources.delete(file);
    held.length = 0;
    this.stream.free();
  }

  #region({ level = 0, region }: ReadOptions): { shape: number[]; plan: (samples: number) => Plan } {
    const whole = this.levelShape(level).map((side) => [0, side]);
    const isRange = (range: unknown): boolean => Array.isArray(range) && range.length === 2 && range.every(isCount);
    if (region !== undefined && !(Array.isArray(region) && region.every(isRange))) {
      throw invalid("a region is a list of [start, end] pairs of whole numbers from 0 on");
    }
    const given: readonly (readonly number[])[] = region ?? whole;
    const lacksChannels = this.description.channelsLast && given.length + 1 === whole.length;
    const ranges = lacksChannels ? [...given, ...whole.slice(-1)] : given;
    const plan = (samples: number): Plan =>
      this.stream.planRegion(level, Uint32Array.from(ranges.flat()), samples) as Plan;
    return { shape: ranges.map(([start, end]) => end - start), plan };
  }

  #cpu(keepsFrames: boolean): Engine {
    return this.workers === 0
      ? onThisThread(this.stream, this.opening.file)
      : inWorkers(this.#pool.value, this.workers, this.opening, keepsFrames);
  }

  async #decode(
    shape: number[],
    plan: (samples: number) => Plan,
    signal: AbortSignal,
    onProgress: ReadOptions["onProgress"],
  ): Promise<Uint8Array<ArrayBuffer>> {
    const isWorthIt = this.device === "auto" && product(shape) * sampleBytes(this.description.dtype) >= WORTH_A_GPU;
    const gpu =
      this.device === "gpu" ? await this.gpu() : isWorthIt ? await this.#ownDevice.value.hardware() : undefined;
    signal.throwIfAborted();
    if (gpu) {
      const engine = onGpu(gpu, this.stream, (piece) => this.#bytesOf(piece));
      try {
        return await scoped([signal], (own) => this.#run(engine, plan(engine.samples), own, onProgress));
      } catch (error) {
        if (this.device === "gpu" || signal.aborted || !(error instanceof VoxwaveError) || error.code === "damaged")
          throw error;
      }
    }
    const bricks = plan(0);
    return this.#run(this.#cpu(bricks.extent[0] < this.description.brickShape[0]), bricks, signal, onProgress);
  }

  #bytesOf({ window }: Piece): number {
    return product(extentOf(window)) * sampleBytes(this.description.dtype);
  }

  async #run(
    engine: Engine,
    { extent, pieces }: Plan,
    signal: AbortSignal,
    onProgress?: ReadOptions["onProgress"],
  ): Promise<Uint8Array<ArrayBuffer>> {
    const out = allocate(product(extent) * sampleBytes(this.description.dtype));
    let done = 0;
    await inLanes(pieces, engine.lanes, signal, async (piece, index) => {
      await engine.decode(piece, index, signal, (bytes) => scatter(bytes, piece, out, extent));
      signal.throwIfAborted();
      onProgress?.((done += this.#bytesOf(piece)) / out.length);
    });
    return out;
  }
}
