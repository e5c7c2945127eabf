import assert from "node:assert/strict";
import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";

import { launch, visit } from "./browser.js";
import { expected, folder, forgeries, readsOf, samples } from "./files.js";
import { serve, until } from "./server.js";

const [paths, server, browser] = [samples(), await serve(), await launch(true)];
after(() => (server.close(), browser.close()));

async function blank(own = browser, origin = server.url) {
  const page = await visit(own, server.url);
  await page.evaluate(
    async ([origin, readsOf]) => {
      const hash = async (data) => new Uint8Array(await crypto.subtle.digest("SHA-256", data));
      const digest = async (data) =>
        Array.from(await hash(data), (byte) => byte.toString(16).padStart(2, "0")).join("");
      const failure = (work) =>
        work.then(
          () => "no failure",
          (error) => `${error.code}: ${error.message}`,
        );
      const { open } = await import(`${origin}/web/dist/voxwave.js`);
      Object.assign(window, { voxwave: { open }, digest, failure, readsOf: eval(`(${readsOf})`) });
    },
    [origin, `${readsOf}`],
  );
  return page;
}

test("every file gives the command's bytes in workers and on WebGPU", async () => {
  const page = await blank();
  await page.evaluate(async () => {
    const { dispatchWorkgroups } = GPUComputePassEncoder.prototype;
    GPUComputePassEncoder.prototype.dispatchWorkgroups = function (...counts) {
      window.dispatches += 1;
      dispatchWorkgroups.apply(this, counts);
    };
    // It keeps the device, and so its shaders.
    window.kept = await voxwave.open("/data/plain.vxw", { device: "gpu" });
  });
  assert.equal(await page.evaluate(() => crossOriginIsolated), false);
  for (const [number, path] of paths.entries()) {
    copyFileSync(path, join(folder, `copy-${number}.vxw`));
    const found = await page.evaluate(async (url) => {
      const found = [];
      for (const device of ["cpu", "gpu"]) {
        const volume = await voxwave.open(url, { device });
        for (const read of readsOf(volume)) {
          window.dispatches = 0;
          found.push({ device, read, hash: await digest((await volume.read(read)).data), dispatches });
        }
        volume.close();
      }
      return found;
    }, `/data/copy-${number}.vxw`);
    const wanted = found.slice(0, 2).map(({ read }) => expected(path, read));
    found.forEach(({ device, hash, dispatches }, index) => {
      assert.deepEqual([hash, dispatches > 0], [wanted[index % 2], device === "gpu"], `${path} on ${device}`);
    });
  }
  assert.ok(page.workers().length > 0);
  await page.evaluate(() => kept.close());
  await until(() => page.workers().length === 0);
  assert.deepEqual(page.errors, []);
});

test("a forged file fails or decodes alike in workers and on WebGPU, and leaves both sound", async () => {
  const page = await blank();
  await page.evaluate(async () => {
    window.kept = await Promise.all(["cpu", "gpu"].map((device) => voxwave.open("/data/film.vxw", { device })));
  });
  let accepted = 0;
  for (const [name, file] of forgeries(Number(process.env.VOXWAVE_FORGERIES ?? 2))) {
    const [cpu, gpu] = await page.evaluate(async (text) => {
      const bytes = Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
      const outcome = async (device) => {
        const volume = await voxwave.open(bytes, { device });
        return digest((await volume.read().finally(volume.close)).data);
      };
      const refusal = (error) => (["damaged", "unsupported"].includes(error.code) ? "refused" : Promise.reject(error));
      return [await outcome("cpu").catch(refusal), await outcome("gpu").catch(refusal)];
    }, file.toString("base64"));
    assert.equal(gpu, cpu, name);
    accepted += cpu !== "refused";
  }
  const after = await page.evaluate(() => Promise.all(kept.map(async (own) => digest((await own.read()).data))));
  assert.deepEqual([after, page.errors], [Array(2).fill(expected(join(folder, "film.vxw"))), []]);
  assert.ok(accepted > 0);
  await page.close();
});

test("a region goes to a texture of the caller's device, until that is lost", async () => {
  const region = [
    [1, 4],
    [0, 1],
    [10, 60],
    [5, 69],
  ];
  const found = await (
    await blank()
  ).evaluate(async (region) => {
    const [gpu, volume] = [navigator.gpu, await voxwave.open("/data/film.vxw", { device: "cpu" })];
    const device = await (await gpu.requestAdapter()).requestDevice();
    const contents = async (texture, origin) => {
      const buffer = device.createBuffer({
        size: 256 * 50 * 3,
        usage: GPUBufferUsage.MAP_READ | GPUBufferUsage.COPY_DST,
      });
      const encoder = device.createCommandEncoder();
      encoder.copyTextureToBuffer({ texture, origin }, { buffer, bytesPerRow: 256, rowsPerImage: 50 }, [64, 50, 3]);
      device.queue.submit([encoder.finish()]);
      await buffer.mapAsync(GPUMapMode.READ);
      return digest(new Uint8Array(buffer.getMappedRange()).filter((_, index) => index % 256 < 128));
    };
    const usage = GPUTextureUsage.COPY_DST | GPUTextureUsage.COPY_SRC;
    const [texture, origin] = [device.createTexture({ size: [80, 60, 5], format: "r16uint", usage }), [7, 3, 2]];
    const made = await volume.readToTexture(device, { region });
    const hashes = [
      await contents(made),
      await contents(await volume.readToTexture(device, { region, texture, origin }), origin),
    ];
    const small = await failure(volume.readToTexture(device, { texture }));
    texture.destroy();
    const destroyed = await failure(volume.readToTexture(device, { region, texture }));
    const losing = failure(volume.readToTexture(device));
    device.destroy();
    return { hashes, format: made.format, small, destroyed, lost: await losing, isRestored: navigator.gpu === gpu };
  }, region);
  const wanted = expected(join(folder, "film.vxw"), { region });
  assert.deepEqual([found.hashes, found.format, found.isRestored], [[wanted, wanted], "r16uint", true]);
  assert.match(found.small, /^invalid: .*do not fit/);
  assert.match(found.destroyed, /^gpu: .*[Dd]estroyed/);
  assert.match(found.lost, /^gpu: the GPU device was lost/);
});

test("a read on a device that is lost fails, and the next opens another", async () => {
  const [lost, hash] = await (
    await blank()
  ).evaluate(async () => {
    const { mapAsync } = GPUBuffer.prototype;
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (wanted) {
      return (window.device = await requestDevice.call(this, wanted));
    };
    GPUBuffer.prototype.mapAsync = function (mode) {
      GPUBuffer.prototype.mapAsync = mapAsync;
      device.destroy();
      return this.mapAsync(mode);
    };
    const volume = await voxwave.open("/data/labels.vxw", { device: "gpu" });
    return [await failure(volume.read()), await digest((await volume.read()).data)];
  });
  assert.match(lost, /^gpu: the GPU device was lost/);
  assert.equal(hash, expected(join(folder, "labels.vxw")));
});

test("other origins and a browser without WebGPU", async () => {
  const plain = await launch(false);
  try {
    const page = await blank(plain, server.other);
    const attempt = (query, device) =>
      page.evaluate(
        ([url, device]) =>
          voxwave.open(url, { device }).then(
            async (volume) => digest((await volume.read()).data),
            (error) => `${error.code}: ${error.message}`,
          ),
        [`${server.other}/data/${query}`, device],
      );
    assert.equal(await attempt("plain.vxw?hidden"), expected(join(folder, "plain.vxw")));
    assert.match(await attempt("plain.vxw?no-cors"), /^network: .*CORS.*Access-Control-Allow-Origin/);
    assert.match(await attempt("plain.vxw?no-ranges"), /^no-ranges: /);
    assert.match(await attempt("gone.vxw"), /^network: .*404/);
    assert.match(await attempt("plain.vxw", "gpu"), /^no-webgpu: WebGPU is not available/);
  } finally {
    await plain.close();
  }
});
