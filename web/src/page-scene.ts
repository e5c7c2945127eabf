// Runs the wasm's viewer on a canvas: does its jobs, and draws whenever it has something new.

import { Plan, View } from "./core.js";
import { VoxwaveError } from "./errors.js";
import type { Gpu } from "./gpu.js";
import { attempt } from "./host.js";
import type { Reader } from "./reader.js";
import type { Window } from "./samples.js";
import { supplied } from "./source.js";
import { scoped, sleep } from "./tasks.js";

/** For the pages of all channels, on a GPU and in the wasm. */
const [GPU_MEMORY, HOST_MEMORY] = [512 << 20, 384 << 20];

export type Settings = Record<string, string>;

export interface Label {
  role: string;
  text: string;
  pane: number;
  /** Across and down: 0 at the start, 1 in the middle and 2 at the end. */
  anchor: [number, number];
  /** In the canvas's pixels. */
  bar: number;
}

interface Job {
  number: number;
  subject: number;
  window: Window;
  suitsGpu: boolean;
}

export interface Update {
  jobs: Job[];
  pending: number;
  refused: number;
  isStale: boolean;
  isSketch: boolean;
  isPlaying: boolean;
  panesAcross: number;
  labels: Label[];
  settings: Settings;
}

export interface Listener {
  /** `isDrawn` says that the canvas shows this update. */
  onUpdate(update: Update, isDrawn: boolean): void;
  /** For some pages. Coarser ones stand in for them. */
  onError(error: unknown): void;
}

export class Scene {
  readonly canvas = document.createElement("canvas");
  readonly #ending = new AbortController();
  #pixels = [2, 2];
  #wake = (): void => {};
  #isAwake = true;
  #isDrawing = false;
  /** Pages that arrive are drawn only from this time on, so that drawing leaves time for loading. */
  #restsUntil = 0;

  private constructor(
    private readonly view: View,
    /** The volume, and any overlay. */
    private readonly readers: Reader[],
    readonly gpu: Gpu | undefined,
  ) {}

  /** Without a `gpu` it has slices alone. */
  static async open(readers: Reader[], gpu: Gpu | undefined, settings: Settings, signal: AbortSignal): Promise<Scene> {
    const plan = new Plan();
    try {
      Object.entries(settings).forEach(([name, text]) => plan.set(name, text));
      if (readers[1]) plan.overlay(readers[1].stream);
      if (gpu) plan.device(gpu.core);
      const make = (): View => new View(readers[0].stream, plan, gpu ? GPU_MEMORY : HOST_MEMORY);
      return new Scene(
        await supplied(signal, (held) => (gpu ? gpu.attempt(held, make) : attempt(held, make))),
        readers,
        gpu,
      );
    } finally {
      plan.free();
    }
  }

  /** Until `signal` aborts or the device fails. The scene is then of no more use. */
  run(signal: AbortSignal, listener: Listener): Promise<never> {
    const loop = async (own: AbortSignal, fail: (reason: Error) => void): Promise<never> => {
      for (;;) {
        this.#isAwake = false;
        const update = this.view.update(performance.now() / 1000) as Update;
        update.jobs.forEach((job) => void this.#do(job, own, listener).catch(fail));
        const mayDraw = !this.#isDrawing && (update.pending === 0 || performance.now() >= this.#restsUntil);
        const drawing = update.isStale && mayDraw ? this.#draw(own).catch(fail) : undefined;
        if (update.isSketch) await drawing;
        own.throwIfAborted();
        listener.onUpdate(update, !this.#isDrawing && (mayDraw || !update.isStale));
        if (!this.#isAwake && !update.isPlaying && !update.isStale)
          await new Promise<void>((wake) => (this.#wake = wake));
        // A page that is hidden has no frames.
        await Promise.race([new Promise(requestAnimationFrame), sleep(100)]);
        own.throwIfAborted();
      }
    };
    return scoped([signal, this.gpu?.lost], loop).finally(() => {
      this.#ending.abort();
      this.view.free();
    });
  }

  /** In place of running it, once `signal` has aborted. */
  discard(signal: AbortSignal): void {
    this.view.free();
    signal.throwIfAborted();
  }

  /** For the user's input. */
  change<Value>(work: (view: View) => Value): Value | undefined {
    if (this.#ending.signal.aborted) return undefined;
    this.#restsUntil = 0;
    this.#rouse();
    return work(this.view);
  }

  resize(width: number, height: number): void {
    const [across, down] = (this.#pixels = [width, height].map((side) =>
      Math.min(Math.max(Math.round(side), 2), 8192),
    ));
    this.change((view) => view.resize(across, down));
  }

  /** The pixel under a pointer. */
  pixelOf({ clientX, clientY }: MouseEvent): [number, number] {
    const { left, top, width, height } = this.canvas.getBoundingClientRect();
    return [((clientX - left) * this.#pixels[0]) / width, ((clientY - top) * this.#pixels[1]) / height];
  }

  #rouse(): void {
    this.#isAwake = true;
    this.#wake();
  }

  async #do({ number, subject, window, suitsGpu }: Job, signal: AbortSignal, listener: Listener): Promise<void> {
    const { gpu, view } = this;
    const [reader, level] = [this.readers[subject], window[0]];
    // The preview is stored as it is, and should not wait for the decoder's shaders.
    const isCoded = level < (reader.description.previewLevel ?? Infinity);
    try {
      if (gpu && suitsGpu && (reader.device === "gpu" || (!gpu.isSoftware && isCoded))) {
        await supplied(signal, (held) => gpu.attempt(held, () => view.landFetched(number)));
      } else {
        const bytes = await reader.readWindow(window, signal);
        signal.throwIfAborted();
        view.landSamples(number, bytes);
      }
    } catch (error) {
      if (signal.aborted || (error instanceof VoxwaveError && error.code === "gpu")) throw error;
      view.abandon(number);
      listener.onError(error);
    }
    this.#rouse();
  }

  async #draw(signal: AbortSignal): Promise<void> {
    const [{ canvas, gpu, view }, [width, height], start] = [this, this.#pixels, performance.now()];
    if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
    this.#isDrawing = true;
    if (gpu) {
      const context = canvas.getContext("webgpu");
      if (!context) throw new VoxwaveError("gpu", "GPU failure: the canvas has no WebGPU context");
      if (!context.getConfiguration?.()) context.configure({ device: gpu.device, format: "rgba8unorm" });
      await gpu.attempt([], () => view.draw(gpu.core, context.getCurrentTexture(), width, height));
      await gpu.wait(signal, gpu.device.queue.onSubmittedWorkDone());
    } else {
      canvas.getContext("2d")?.putImageData(new ImageData(view.paint() as ImageDataArray, width, height), 0, 0);
    }
    this.#isDrawing = false;
    this.#restsUntil = 2 * performance.now() - start;
    this.#rouse();
  }
}
