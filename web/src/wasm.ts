// Compiles the wasm once, for this thread and for the workers.

import init from "./core.js";
import { messageOf, VoxwaveError } from "./errors.js";
import { IS_NODE, nodeModule } from "./platform.js";

let loading: Promise<WebAssembly.Module> | undefined;

export function loadWasm(): Promise<WebAssembly.Module> {
  return (loading ??= load().catch((error: unknown) => {
    loading = undefined;
    const hint = error instanceof WebAssembly.CompileError ? "; it needs WebAssembly with SIMD" : "";
    throw new VoxwaveError("unsupported", `cannot load voxwave.wasm: ${messageOf(error)}${hint}`, { cause: error });
  }));
}

async function load(): Promise<WebAssembly.Module> {
  const url = new URL("./voxwave.wasm", import.meta.url);
  const module = await (IS_NODE
    ? WebAssembly.compile(await (await nodeModule("fs/promises")).readFile(url))
    : download(url));
  await init({ module_or_path: module });
  return module;
}

async function download(url: URL): Promise<WebAssembly.Module> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`the server answered ${response.status}`);
  const canStream = response.headers.get("content-type") === "application/wasm";
  return canStream ? WebAssembly.compileStreaming(response) : WebAssembly.compile(await response.arrayBuffer());
}
