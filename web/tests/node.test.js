import assert from "node:assert/strict";
import { mkdirSync, readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { gzipSync } from "node:zlib";

import * as zarrita from "zarrita";

import { open } from "../dist/voxwave.js";
import { register } from "../dist/zarrita.js";
import { COMMAND, digest, expected, folder, python, readsOf, ROOT, run, samples } from "./files.js";
import { serve, until } from "./server.js";

const [paths, plain, server] = [samples(), join(folder, "plain.vxw"), await serve()];
after(server.close);

async function readOnce(input, options, read) {
  const volume = await open(input, options);
  return digest((await volume.read(read).finally(volume.close)).data);
}

test("the wasm is at most 600 KB gzipped", () => {
  assert.ok(gzipSync(readFileSync(join(ROOT, "web/dist/voxwave.wasm"))).length <= 600_000);
});

test("every file gives the command's bytes, on this thread too", async () => {
  assert.ok(paths.length > 90);
  for (const path of paths) {
    const volume = await open(path, { workers: 0 });
    for (const read of readsOf(volume))
      assert.equal(digest((await volume.read(read)).data), expected(path, read), path);
    volume.close();
  }
});

test("every kind of input is read", async () => {
  const [bytes, read] = [
    readFileSync(plain),
    {
      region: [
        [3, 20],
        [100, 290],
        [250, 560],
      ],
    },
  ];
  const [padded, wanted] = [Buffer.concat([Buffer.alloc(3), bytes]), expected(plain, read)];
  for (const input of [
    plain,
    pathToFileURL(plain),
    new Blob([bytes]),
    padded.subarray(3),
    new Uint8Array(bytes).buffer,
  ]) {
    assert.equal(await readOnce(input, {}, read), wanted);
  }
  assert.equal(
    await readOnce(`${server.url}/data/plain.vxw?flaky`, { workers: 1 }, { level: 3 }),
    expected(plain, { level: 3 }),
  );
  assert.equal(
    await readOnce(`${server.url}/data/plain.vxw?token`, { headers: { Authorization: "Bearer key" } }, read),
    wanted,
  );
});

test("a volume says what its samples mean", async () => {
  const path = join(ROOT, "tests/golden/v1-mri-nifti.vxw");
  const [volume, info] = [await open(path), JSON.parse(run(COMMAND, ["info", path, "--json"]))];
  assert.deepEqual(
    [volume.shape, volume.dtype, volume.spacing, volume.affine],
    [info.shape, info.dtype, info.spacing, info.affine],
  );
  volume.close();
});

test("coarse levels fetch little, and nothing is fetched twice", async () => {
  server.allow(Infinity);
  const [volume, shares] = [await open(`${server.url}/data/plain.vxw`), []];
  await volume.read({ level: 2 });
  assert.ok(server.sent < 0.15 * volume.compressedBytes, `${server.sent}`);
  await volume.read({ onProgress: (share) => shares.push(share) });
  assert.ok(server.sent <= volume.compressedBytes);
  assert.ok(shares.length > 4 && shares.at(-1) === 1);
  volume.close();
});

test("a read can be cancelled, which ends its requests and spares the volume", async () => {
  const [volume, control] = [await open(`${server.url}/data/plain.vxw`), new AbortController()];
  server.allow(0);
  const reading = volume.read({ signal: control.signal });
  await until(() => server.held.length > 0);
  control.abort();
  await assert.rejects(reading, { name: "AbortError" });
  await until(() => server.dropped > 0);
  await assert.rejects(open(plain, { signal: control.signal }), { name: "AbortError" });
  server.allow(Infinity);
  assert.equal(digest((await volume.read()).data), expected(plain));
  const last = volume.read();
  volume.close();
  await assert.rejects(last, { code: "closed" });
  await assert.rejects(volume.read(), { code: "closed" });
});

test("each failure names its cause", async () => {
  const [bytes, url] = [readFileSync(plain), `${server.url}/data/plain.vxw`];
  const damaged = bytes.map((byte, index) => (index === bytes.length >> 1 ? ~byte : byte));
  for (const [input, options, read, code, message] of [
    [damaged, {}, {}, "damaged", /brick \d+.*checksum/],
    [bytes.subarray(0, 9000), {}, {}, "damaged", /truncated/],
    [Buffer.from("<html>no volume, but a page about one</html>"), {}, {}, "not-voxwave", /signature/],
    [new Uint8Array(), {}, {}, /damaged|not-voxwave/, /signature|truncated/],
    [`${server.url}/data/gone.vxw?secret`, {}, {}, "network", /gone.vxw: the server answered 404 Not Found$/],
    [`${url}?no-ranges`, {}, {}, "no-ranges", /ignores range requests/],
    [`${url}?changing`, {}, {}, "network", /has changed/],
    [`${url}?token`, {}, {}, "network", /401/],
    [join(folder, "gone.vxw"), {}, {}, "network", /no such file/],
    [folder, {}, {}, "network", /no regular file/],
    [7, {}, {}, "invalid", /no URL, file or bytes/],
    [bytes, { device: "gpu" }, {}, "no-webgpu", /WebGPU is not available/],
    [bytes, { device: "tpu" }, {}, "invalid", /not auto, cpu or gpu/],
    [bytes, {}, { level: -1 }, "invalid", /level -1/],
    [bytes, {}, { level: 99 }, "invalid", /beyond the coarsest/],
    [bytes, {}, { region: [[0, 1]] }, "invalid", /one range for each axis/],
    [
      bytes,
      {},
      {
        region: [
          [0, 1],
          [0, 1],
          [0, 561],
        ],
      },
      "invalid",
      /reaches outside/,
    ],
    [
      bytes,
      {},
      {
        region: [
          [0, 1],
          [5, 2],
          [0, 1],
        ],
      },
      "invalid",
      /holds no sample/,
    ],
    [
      bytes,
      {},
      {
        region: [
          [0, 1.5],
          [0, 1],
          [0, 1],
        ],
      },
      "invalid",
      /whole numbers/,
    ],
  ]) {
    await assert.rejects(readOnce(input, options, read), { name: "VoxwaveError", code, message });
  }
});

test("a volume beyond the wasm's 4 GB is read in parts", async () => {
  const [raw, path] = ["vast.raw", "vast.vxw"].map((name) => join(folder, name));
  writeFileSync(raw, "");
  truncateSync(raw, 1100 * 2048 * 2048 - 4);
  writeFileSync(raw, Uint8Array.of(1, 2, 3, 4), { flag: "a" });
  run(COMMAND, ["compress", raw, "--shape", "1100,2048,2048", "--dtype", "u8", "--effort", "1", "-o", path]);
  const volume = await open(path);
  assert.deepEqual(
    [
      ...(
        await volume.read({
          region: [
            [1099, 1100],
            [2047, 2048],
            [2043, 2048],
          ],
        })
      ).data,
    ],
    [0, 1, 2, 3, 4],
  );
  assert.deepEqual((await volume.read({ level: volume.previewLevel })).shape, volume.levelShape(volume.previewLevel));
  volume.close();
});

test("zarrita reads the arrays that Python writes", async () => {
  register(zarrita);
  const wanted = Object.entries(JSON.parse(python("write_arrays.py")));
  assert.ok(wanted.length >= 12);
  for (const [name, hash] of wanted) {
    const file = (key) => {
      try {
        return new Uint8Array(readFileSync(join(folder, name, key)));
      } catch {
        return undefined;
      }
    };
    const part = (key, { offset, length, suffixLength }) =>
      suffixLength ? file(key)?.slice(-suffixLength) : file(key)?.slice(offset, offset + length);
    const array = await zarrita.open({ get: file, getRange: part }, { kind: "array" });
    assert.equal(digest((await zarrita.get(array)).data), hash, name);
  }
});

test("the packed package works in a fresh project, frees its memory, and lets Node end", () => {
  const project = join(folder, "project");
  mkdirSync(project);
  writeFileSync(join(project, "package.json"), '{ "type": "module" }');
  const packed = run("npm", ["pack", "--silent", join(ROOT, "web")], { cwd: project }).trim();
  run("npm", ["install", "--offline", "--no-audit", packed], { cwd: project });
  writeFileSync(
    join(project, "main.ts"),
    `import { open, type Volume } from "voxwave";
    import "voxwave/zarrita";
    declare const process: { argv: string[]; memoryUsage: { rss(): number } }, gc: () => void;
    const sizes: number[] = [];
    for (let turn = 0; turn < 16; turn++) {
      const volume: Volume = await open(process.argv[2]);
      await volume.read();
      volume.close();
      gc();
      await new Promise((resolve) => setTimeout(resolve, 50));
      sizes.push(process.memoryUsage.rss());
    }
    const left = await open(process.argv[2]);
    console.log(JSON.stringify({ shape: (await left.read({ level: 1 })).shape, growth: Math.min(...sizes.slice(-3)) - sizes[3] }));`,
  );
  run(join(ROOT, "web/node_modules/.bin/tsc"), ["--strict", "--module", "nodenext", "--target", "es2022", "main.ts"], {
    cwd: project,
  });
  const { shape, growth } = JSON.parse(
    run("node", ["--expose-gc", "main.js", plain], { cwd: project, timeout: 120_000 }),
  );
  assert.deepEqual(shape, [20, 150, 280]);
  // The workers of each turn take over 30 MB.
  assert.ok(growth < 150e6, `${growth}`);
});
