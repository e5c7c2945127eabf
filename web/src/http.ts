// Reads ranges of a file on a server.

import { invalid, messageOf, VoxwaveError } from "./errors.js";
import { IS_NODE } from "./platform.js";
import type { Source } from "./source.js";
import { scoped, sleep } from "./tasks.js";
import type { OpenOptions } from "./types.js";

/** The pauses before further tries, in milliseconds. */
const PAUSES = [200, 800];
const PATIENCE = 60_000;
/** The first request, which finds the size, also brings most headers. */
export const FIRST_BYTES = 4096;

/** A failure that another try may not meet. */
class Passing extends VoxwaveError {}

export class HttpSource implements Source {
  size = NaN;
  readonly #url: URL;
  readonly #options: OpenOptions;
  /** The query may hold a token, and so no message has it. */
  readonly #name: string;
  #version: string | null = null;

  constructor(url: URL, options: OpenOptions) {
    [this.#url, this.#options, this.#name] = [url, options, `${url.origin}${url.pathname}`];
    if (url.username || url.password) throw invalid("a URL cannot hold a password; give it in headers");
    try {
      new Headers(options.headers);
    } catch {
      throw invalid("one of the headers has a name or a value that HTTP cannot carry");
    }
  }

  /** The first read also finds the size, and may give fewer bytes. */
  async read(start: number, end: number, signal: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    for (const pause of PAUSES) {
      try {
        return await this.#readOnce(start, end, signal);
      } catch (error) {
        if (!(error instanceof Passing)) throw error;
        await sleep(pause);
      }
    }
    return this.#readOnce(start, end, signal);
  }

  #readOnce(start: number, wanted: number, outer: AbortSignal): Promise<Uint8Array<ArrayBuffer>> {
    return scoped([outer], async (signal, abort) => {
      let timer: ReturnType<typeof setTimeout> | undefined;
      const wait = (): void => {
        clearTimeout(timer);
        timer = setTimeout(() => abort(this.#failure("the server has sent nothing for a minute")), PATIENCE);
      };
      try {
        wait();
        const response = await this.#fetch({ Range: `bytes=${start}-${wanted - 1}` }, signal);
        await this.#check(response, start, wanted, signal);
        return await this.#body(response, Math.min(wanted, this.size) - start, wait);
      } finally {
        clearTimeout(timer);
      }
    });
  }

  async #fetch(range: Record<string, string>, signal: AbortSignal): Promise<Response> {
    const { headers, credentials } = this.#options;
    try {
      // A browser's cache would make the requests for one file wait for each other.
      return await fetch(this.#url, { headers: { ...headers, ...range }, credentials, signal, cache: "no-store" });
    } catch (error) {
      signal.throwIfAborted();
      if (await this.#isHiddenFromPage(signal)) {
        const needs = Object.keys(headers ?? {}).length > 0 ? " and Access-Control-Allow-Headers" : "";
        throw this.#failure(
          `the server does not let this page read it (CORS); it must send Access-Control-Allow-Origin${needs}`,
        );
      }
      const why = messageOf(error instanceof Error && error.cause ? error.cause : error);
      throw new Passing("network", `cannot read ${this.#name}: the server cannot be reached (${why})`);
    }
  }

  /** A browser does not say why a request failed. But without CORS, one whose answer stays hidden succeeds. */
  async #isHiddenFromPage(signal: AbortSignal): Promise<boolean> {
    if (IS_NODE || this.#url.origin === location.origin || !Number.isNaN(this.size)) return false;
    return fetch(this.#url, { method: "HEAD", mode: "no-cors", cache: "no-store", signal }).then(
      () => true,
      () => false,
    );
  }

  async #check(response: Response, start: number, end: number, signal: AbortSignal): Promise<void> {
    const { status, headers } = response;
    if (status === 416 && Number.isNaN(this.size)) throw new VoxwaveError("not-voxwave", `${this.#name} is empty`);
    if (!response.ok) {
      const error = this.#failure(`the server answered ${status} ${response.statusText}`.trim());
      throw status >= 500 || status === 408 || status === 429 ? new Passing(error.code, error.message) : error;
    }
    const length = Number(headers.get("content-length") ?? NaN);
    if (status !== 206 && !(start === 0 && length <= end && headers.get("accept-ranges") === "bytes")) {
      throw new VoxwaveError(
        "no-ranges",
        `cannot stream ${this.#name}: the server ignores range requests; download the file and open its bytes`,
      );
    }
    const [, first = start, total = status === 206 ? this.size : length] =
      /^bytes (\d+)-\d+\/(\d+)/.exec(headers.get("content-range") ?? "") ?? [];
    if (Number(first) !== start) throw this.#failure("the server sent another range than the one asked for");
    const version = headers.get("etag") ?? headers.get("last-modified");
    if (Number.isNaN(this.size)) {
      [this.size, this.#version] = [Number.isNaN(Number(total)) ? await this.#measure(signal) : Number(total), version];
    } else if (Number(total) !== this.size || (version && this.#version && version !== this.#version)) {
      throw this.#failure("the file has changed on the server since it was opened");
    }
  }

  /** For a server that hides Content-Range from other origins. A signed URL may allow nothing but GET. */
  async #measure(outer: AbortSignal): Promise<number> {
    const response = await scoped([outer], (signal) => this.#fetch({ Range: "bytes=0-" }, signal));
    const size = Number(response.headers.get("content-length") ?? NaN);
    if (response.ok && size >= 0) return size;
    throw this.#failure("the server hides the file's size; it must send Access-Control-Expose-Headers: Content-Range");
  }

  async #body(response: Response, length: number, onProgress: () => void): Promise<Uint8Array<ArrayBuffer>> {
    const [bytes, reader] = [new Uint8Array(length), response.body?.getReader()];
    for (let done = 0; ; onProgress()) {
      const part = (await reader?.read().catch(() => undefined))?.value;
      if (!part && done === length) return bytes;
      if (!part) throw new Passing("network", `cannot read ${this.#name}: the connection broke`);
      if (done + part.length > length) throw this.#failure("the server sent more than the range asked for");
      bytes.set(part, done);
      done += part.length;
    }
  }

  #failure(why: string): VoxwaveError {
    return new VoxwaveError("network", `cannot read ${this.#name}: ${why}`);
  }
}
