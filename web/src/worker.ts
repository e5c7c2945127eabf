// Decodes pieces for the pool, one after the other.

import { initSync, Stream } from "./core.js";
import { type ErrorCode, messageOf, VoxwaveError } from "./errors.js";
import { type Attempt, attempt, type Held } from "./host.js";
import { IS_NODE, nodeModule } from "./platform.js";

export interface Opening {
  file: number;
  size: number;
  /** The bytes that opening it needs. */
  held: Held[];
}

export interface Task {
  file: number;
  window: number[];
  held: Held[];
  /** With the first task of a file. */
  opening?: Opening;
}

export type Request = { module: WebAssembly.Module } | { close: number } | Task;
/** One for each task, in their order. */
export type Reply = Attempt<Uint8Array> | { code: ErrorCode; message: string };

const streams = new Map<number, Stream>();

function decode({ file, window, held, opening }: Task): Reply {
  try {
    if (opening) attempt(opening.held, () => streams.set(file, new Stream(file, opening.size)));
    const stream = streams.get(file);
    if (!stream) throw new VoxwaveError("memory", "a worker could not open the volume");
    let value = new Uint8Array();
    const outcome = attempt(
      held,
      () => stream.decode(Uint32Array.from(window)),
      (bytes) => (value = bytes.slice()),
    );
    return "missing" in outcome ? outcome : { value };
  } catch (error) {
    return { code: error instanceof VoxwaveError ? error.code : "memory", message: messageOf(error) };
  }
}

function serve(request: Request, send: (reply: Reply, transfer: ArrayBuffer[]) => void): void {
  if ("module" in request) {
    initSync(request);
  } else if ("close" in request) {
    streams.get(request.close)?.free();
    streams.delete(request.close);
  } else {
    const reply = decode(request);
    send(reply, "value" in reply ? [reply.value.buffer as ArrayBuffer] : []);
  }
}

if (IS_NODE) {
  void nodeModule("worker_threads").then(({ parentPort }) =>
    parentPort?.on("message", (request: Request) =>
      serve(request, (reply, transfer) => parentPort.postMessage(reply, transfer)),
    ),
  );
} else {
  onmessage = (event: MessageEvent<Request>) =>
    serve(event.data, (reply, transfer) => postMessage(reply, { transfer }));
}
