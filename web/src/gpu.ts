// A GPUDevice as the wasm knows it, and the device that open volumes share.

import { Device } from "./core.js";
import { messageOf, VoxwaveError } from "./errors.js";
import { type Attempt, attempt, type Held } from "./host.js";
import { shared } from "./shared.js";
import { scoped, sleep } from "./tasks.js";

const LARGEST_BUFFER = 2 ** 30;
const FILTERS = ["validation", "out-of-memory", "internal"] as const;

export class Gpu {
  static readonly #adopted = new WeakMap<GPUDevice, Promise<Gpu>>();
  readonly #losing = new AbortController();

  private constructor(
    readonly device: GPUDevice,
    readonly core: Device,
  ) {
    void device.lost.then(({ reason, message }) =>
      this.#losing.abort(new VoxwaveError("gpu", `the GPU device was lost: ${message || reason}`)),
    );
  }

  static of(device: GPUDevice): Promise<Gpu> {
    const gpu = Gpu.#adopted.get(device) ?? adopt(device).then((core) => new Gpu(device, core));
    Gpu.#adopted.set(device, gpu);
    return gpu;
  }

  /** Aborts when the device is lost. */
  get lost(): AbortSignal {
    return this.#losing.signal;
  }

  get isSoftware(): boolean {
    const { isFallbackAdapter, architecture } = this.device.adapterInfo ?? {};
    return isFallbackAdapter || architecture === "swiftshader";
  }

  /** As `attempt`, and rejects if the device refuses any of the work. */
  async attempt<Value>(held: Held[], work: () => Value): Promise<Attempt<Value>> {
    this.lost.throwIfAborted();
    FILTERS.forEach((filter) => this.device.pushErrorScope(filter));
    const outcome = new Promise<Attempt<Value>>((resolve) => resolve(attempt(held, work)));
    const errors = Promise.all(FILTERS.map(() => this.device.popErrorScope().catch(() => null)));
    const [own, found] = await Promise.all([outcome, errors]);
    const error = found.find((own) => own !== null);
    if (error) throw new VoxwaveError("gpu", `GPU failure: ${error.message}`);
    return own;
  }

  /** Waits for the device. One that is lost may fail its work, or seem to end it, before it says so. */
  wait(signal: AbortSignal, work: Promise<unknown>): Promise<void> {
    return scoped([signal, this.lost], async () => {
      const failure = await work.then(() => undefined, messageOf);
      await sleep(failure === undefined ? 0 : 100);
      if (failure !== undefined) throw new VoxwaveError("gpu", `GPU failure: ${failure}`);
    });
  }
}

/** wgpu takes no device from outside, but opens whatever `navigator.gpu` is during one synchronous call. */
function adopt(device: GPUDevice): Promise<Device> {
  const before = Object.getOwnPropertyDescriptor(navigator, "gpu");
  const adapter = { requestDevice: () => Promise.resolve(device) };
  Object.defineProperty(navigator, "gpu", {
    configurable: true,
    value: { requestAdapter: () => Promise.resolve(adapter) },
  });
  try {
    return Device.adopt() as Promise<Device>;
  } finally {
    if (before) Object.defineProperty(navigator, "gpu", before);
    else Reflect.deleteProperty(navigator, "gpu");
  }
}

async function requestDevice(): Promise<Gpu> {
  const missing = (why: string): VoxwaveError => new VoxwaveError("no-webgpu", `WebGPU is not available: ${why}`);
  if (!globalThis.navigator?.gpu) {
    throw missing(
      globalThis.isSecureContext === false
        ? "it needs a page from https or localhost"
        : "this browser or runtime does not have it",
    );
  }
  const adapter = await navigator.gpu.requestAdapter({ powerPreference: "high-performance" });
  if (!adapter) throw missing("the browser found no adapter");
  const requiredLimits = {
    maxBufferSize: Math.min(adapter.limits.maxBufferSize, LARGEST_BUFFER),
    maxStorageBufferBindingSize: Math.min(adapter.limits.maxStorageBufferBindingSize, LARGEST_BUFFER),
  };
  const refused = (error: unknown): never => {
    throw missing(messageOf(error));
  };
  return Gpu.of(await adapter.requestDevice({ label: "voxwave", requiredLimits }).catch(refused));
}

/** Opens a device when it is first asked for one, and another after that is lost. */
export class OwnDevice {
  #gpu: Promise<Gpu> | undefined;

  get(): Promise<Gpu> {
    return (this.#gpu ??= requestDevice().then((gpu) => {
      gpu.lost.addEventListener("abort", () => (this.#gpu = undefined));
      return gpu;
    }));
  }

  /** `undefined` unless there is a hardware GPU. */
  async hardware(): Promise<Gpu | undefined> {
    return this.get().then(
      (gpu) => (gpu.isSoftware ? undefined : gpu),
      () => undefined,
    );
  }

  end(): void {
    this.#gpu?.then(
      (gpu) => gpu.device.destroy(),
      () => {},
    );
  }
}

export const leaseDevice = shared(
  () => new OwnDevice(),
  (own) => own.end(),
);
