// A loopback server for the package and the tests' files, with the faults of real ones.

import { existsSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { basename, extname, join } from "node:path";

import { folder, ROOT } from "./files.js";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".wasm": "application/wasm" };

/** `/data/NAME` is a file of the tests, and any other path one of the project. The query names faults. */
export async function serve() {
  const [cache, state] = [new Map(), { sent: 0, requests: 0, budget: Infinity, held: [], dropped: 0 }];
  const answer = (request, response) => {
    const { pathname, searchParams: faults } = new URL(request.url, "http://localhost");
    const isData = pathname.startsWith("/data/");
    const path = isData ? join(folder, basename(decodeURIComponent(pathname))) : join(ROOT, pathname);
    const cors = faults.has("no-cors") ? {} : { "access-control-allow-origin": "*" };
    if (!faults.has("hidden")) cors["access-control-expose-headers"] = "*";
    if (!existsSync(path)) return response.writeHead(404, cors).end();
    if (pathname === "/")
      return response.writeHead(200, { "content-type": "text/html" }).end("<link rel=icon href=data:,>");
    if (faults.has("token") && request.headers.authorization !== "Bearer key") return response.writeHead(401).end();
    if (faults.has("flaky") && state.requests++ % 4 === 0) return response.writeHead(503, cors).end();
    const bytes = cache.get(path) ?? cache.set(path, readFileSync(path)).get(path);
    const [, first, last] = (!faults.has("no-ranges") && /bytes=(\d+)-(\d*)/.exec(request.headers.range)) || [];
    const body = first ? bytes.subarray(+first, last ? +last + 1 : undefined) : bytes;
    if (isData && state.sent + body.length > state.budget) {
      response.on("close", () => (state.dropped += response.writableEnded ? 0 : 1));
      return state.held.push(() => answer(request, response));
    }
    state.sent += isData ? body.length : 0;
    response.writeHead(first ? 206 : 200, {
      ...cors,
      "content-type": TYPES[extname(path)] ?? "application/octet-stream",
      "content-length": body.length,
      etag: `"${faults.has("changing") ? state.requests++ : 0}"`,
      ...(first && { "content-range": `bytes ${first}-${+first + body.length - 1}/${bytes.length}` }),
    });
    response.end(body);
  };
  const server = createServer(answer);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const { port } = server.address();
  return Object.assign(state, {
    url: `http://127.0.0.1:${port}`,
    /** The same server, which a browser takes for another. */
    other: `http://localhost:${port}`,
    /** Holds requests for data back, once they would pass so many bytes. */
    allow(budget) {
      Object.assign(state, { sent: 0, budget });
      state.held.splice(0).forEach((resume) => resume());
    },
    close: () => server.close().closeAllConnections(),
  });
}

export async function until(isDone) {
  for (let turn = 0; turn < 3000 && !(await isDone()); turn++) await new Promise((resolve) => setTimeout(resolve, 20));
  if (!(await isDone())) throw new Error(`never came true: ${isDone}`);
}
