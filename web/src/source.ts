// Bytes that can be read at any offset.

import { invalid, messageOf, VoxwaveError } from "./errors.js";
import type { Attempt, Held, Span } from "./host.js";
import { IS_NODE, nodeModule } from "./platform.js";
import type { Input } from "./types.js";

export interface Source {
  readonly size: number;
  /** A new array, which the caller may give away. */
  read(start: number, end: number, signal: AbortSignal): Promise<Uint8Array<ArrayBuffer>>;
  /** The bytes themselves, if they are in memory. */
  readonly all?: Uint8Array;
  close?(): void;
}

/** The sources of open volumes, by the numbers that the wasm knows. */
export const sources = new Map<number, Source>();

/** Tries again and again, with the bytes that earlier tries have missed. */
export async function supplied<Value>(
  signal: AbortSignal,
  tryWith: (held: Held[]) => Attempt<Value> | Promise<Attempt<Value>>,
): Promise<Value> {
  const read = async (span: Span): Promise<Held> => {
    const source = sources.get(span.file);
    if (!source) throw new VoxwaveError("closed", "the volume is closed");
    return { ...span, bytes: await source.read(span.start, span.end, signal) };
  };
  for (let held: Held[] = []; ;) {
    signal.throwIfAborted();
    const outcome = await tryWith(held);
    if ("value" in outcome) return outcome.value;
    // A worker has taken those that it was given.
    const again = held.map(async (own) => (own.bytes.length > 0 ? own : read(own)));
    held = await Promise.all([...again, ...outcome.missing.map(read)]);
  }
}

/** `undefined` for an input that is no http or https URL. */
export function webAddress(input: Input): URL | undefined {
  const url = address(input);
  return url && ["http:", "https:"].includes(url.protocol) ? url : undefined;
}

function address(input: Input): URL | undefined {
  if (typeof input !== "string") return input instanceof URL ? input : undefined;
  if (IS_NODE && !/^[a-z][a-z+]+:/i.test(input)) return undefined;
  try {
    return new URL(input, globalThis.document?.baseURI ?? globalThis.location?.href);
  } catch {
    throw invalid("the address is no URL");
  }
}

export async function localSource(input: Input): Promise<Source> {
  if (input instanceof Blob) {
    const read = (start: number, end: number): Promise<ArrayBuffer> =>
      input.slice(start, end).arrayBuffer().catch(unreadable);
    return { size: input.size, read: async (start, end) => new Uint8Array(await read(start, end)) };
  }
  if (ArrayBuffer.isView(input) || input instanceof ArrayBuffer) {
    const all = ArrayBuffer.isView(input)
      ? new Uint8Array(input.buffer, input.byteOffset, input.byteLength)
      : new Uint8Array(input);
    return { size: all.length, all, read: (start, end) => Promise.resolve(all.slice(start, end)) };
  }
  const url = address(input);
  if (IS_NODE && (url?.protocol === "file:" || (typeof input === "string" && !url)))
    return fileSource(url ?? input).catch(unreadable);
  if (url?.protocol === "blob:" || url?.protocol === "data:")
    return localSource(await (await fetch(url).catch(unreadable)).blob());
  throw invalid(url ? `${url.protocol} URLs cannot be read here` : "the input is no URL, file or bytes");
}

async function fileSource(path: string | URL): Promise<Source> {
  const files = await nodeModule("fs/promises");
  const facts = await files.stat(path);
  if (!facts.isFile()) throw new Error(`${String(path)} is no regular file`);
  const file = await files.open(path);
  const read = async (start: number, end: number): Promise<Uint8Array<ArrayBuffer>> => {
    const bytes = new Uint8Array(end - start);
    for (let done = 0; done < bytes.length;) {
      const { bytesRead } = await file.read(bytes, done, bytes.length - done, start + done);
      if (bytesRead === 0) throw new Error("it has become shorter");
      done += bytesRead;
    }
    return bytes;
  };
  return {
    size: facts.size,
    read: (start, end) => read(start, end).catch(unreadable),
    close: () => void file.close().catch(() => {}),
  };
}

function unreadable(error: unknown): never {
  throw new VoxwaveError("network", `cannot read the file: ${messageOf(error)}`, { cause: error });
}
