// The differences between browsers and Node.

export const IS_NODE =
  typeof process === "object" && typeof process.versions?.node === "string" && !("document" in globalThis);

interface NodeModules {
  "fs/promises": typeof import("node:fs/promises");
  os: typeof import("node:os");
  worker_threads: typeof import("node:worker_threads");
}

/** Hidden from bundlers, which have none of these for a browser. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): Promise<NodeModules[Name]> {
  const specifier = `node:${name}`;
  return import(/* webpackIgnore: true */ /* @vite-ignore */ specifier) as Promise<NodeModules[Name]>;
}

export async function cores(): Promise<number> {
  return IS_NODE ? (await nodeModule("os")).availableParallelism() : navigator.hardwareConcurrency || 2;
}

/** Lets events in, without the least delay of a timer. */
export function nextTask(): Promise<unknown> {
  return new Promise((resolve) => {
    if (IS_NODE) return void setImmediate(resolve);
    const { port1, port2 } = new MessageChannel();
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

export interface Thread<Sent> {
  post(message: Sent, transfer: ArrayBuffer[]): void;
  /** An idle worker must not keep Node running. */
  setBusy(isBusy: boolean): void;
  end(): void;
}

export async function startWorker<Sent, Received>(
  receive: (message: Received) => void,
  fail: (why: string) => void,
): Promise<Thread<Sent>> {
  if (IS_NODE) {
    const { Worker: NodeWorker } = await nodeModule("worker_threads");
    const worker = new NodeWorker(beside("worker.js"), { execArgv: [] });
    worker
      .on("message", receive)
      .on("error", (error) => fail(error.message))
      .unref();
    return {
      post: (message, transfer) => worker.postMessage(message, transfer),
      setBusy: (isBusy) => (isBusy ? worker.ref() : worker.unref()),
      end: () => void worker.terminate(),
    };
  }
  const worker = browserWorker();
  worker.onmessage = (event: MessageEvent<Received>) => receive(event.data);
  worker.onerror = (event) => fail(event.message || "its script, worker.js, could not be loaded");
  return {
    post: (message, transfer) => worker.postMessage(message, transfer),
    setBusy() {},
    end: () => worker.terminate(),
  };
}

function beside(name: string): URL {
  return new URL(name, import.meta.url);
}

function browserWorker(): Worker {
  // Bundlers look for this very expression.
  if (beside(".").origin === location.origin)
    return new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
  // A worker must have the page's origin, but may import from a CDN.
  const script = new Blob([`import ${JSON.stringify(beside("worker.js").href)};`], { type: "text/javascript" });
  return new Worker(URL.createObjectURL(script), { type: "module" });
}
