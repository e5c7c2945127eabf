import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { after, test } from "node:test";

import { PNG } from "pngjs";

import { launch, visit } from "./browser.js";
import { COMMAND, compress, folder, python, ROOT, run, waves } from "./files.js";
import { serve } from "./server.js";

/** The pictures stay there, to be looked at. */
const PICTURES = join(ROOT, "target/pictures");
mkdirSync(PICTURES, { recursive: true });
python("write_scans.py");
for (const name of ["RAS", "PIL", "ball", "film"]) run(COMMAND, ["compress", `${name}.nii`]);
const [server, browsers] = [await serve(), { webgpu: await launch(true), wasm: await launch(false) }];
after(() => (server.close(), Promise.all(Object.values(browsers).map((own) => own.close()))));

const open = (device, query) => visit(browsers[device], `${server.url}/web/dist/index.html?${query}`);
const texts = (page, selector) => page.locator(selector).allTextContents();
const shows = (page, selector, text) => page.locator(selector, { hasText: text }).first().waitFor();

/** Of the canvas alone, once the page is in this state. */
async function picture(page, name, state = "ready") {
  await page.evaluate(() => new Promise((done) => setTimeout(() => requestAnimationFrame(done), 200)));
  await page.waitForSelector(`[data-state=${state}], [data-state=failed]`);
  assert.deepEqual([await texts(page, "#error"), page.errors], [[""], []]);
  await page.screenshot({ path: join(PICTURES, `${name}.png`) });
  return PNG.sync.read(await page.locator("canvas").screenshot({ style: "#labels { display: none }" }));
}

/** The side of each pane's middle on which its pixels of some colour lie, as "left top". */
function places({ width, height, data }, isWanted) {
  const sums = [0, 1, 2, 3].map(() => [0, 0, 0]);
  for (let index = 0; index < width * height; index++) {
    const [x, y] = [(2 * (index % width)) / width, (2 * Math.floor(index / width)) / height];
    const sum = sums[2 * Math.floor(y) + Math.floor(x)];
    if (isWanted(data.subarray(4 * index)))
      [1, (x % 1) - 0.5, (y % 1) - 0.5].forEach((own, part) => (sum[part] += own));
  }
  return sums.map(([count, x, y]) =>
    count < 100 ? "none" : `${x < 0 ? "left" : "right"} ${y < 0 ? "top" : "bottom"}`,
  );
}

const isWhite = ([red, green, blue]) => Math.min(red, green, blue) > 220;
const isRed = ([red, green, blue]) => red > Math.max(green, blue) + 60;
const colourAt = ({ width, height, data }, x, y) => [
  ...data.subarray(4 * (Math.floor(y * height) * width + Math.floor(x * width))).subarray(0, 3),
];

/** The share of the pixels that differ visibly, in the slices and perhaps the rendering. */
function difference(one, other, hasRendering) {
  const isRendering = (index) => index % one.width >= one.width >> 1 && index / one.width >= one.height >> 1;
  const differs = (own, at) => Math.abs(own - other.data[at]) > 6 && (hasRendering || !isRendering(at >> 2));
  assert.deepEqual([one.width, one.height], [other.width, other.height]);
  return one.data.filter(differs).length / one.data.length;
}

const BALL = "at=15,7,15&preset=soft-tissue&orbit=0,0&render=mip";

for (const device of ["webgpu", "wasm"]) {
  const rendered = (place) => (device === "webgpu" ? place : "none");

  test(`${device}: a scan stands as the patient does, however it is stored`, async () => {
    const page = await open(device, `url=/data/PIL.vxw&${BALL}&overlay=/data/ball.vxw&overlay-opacity=0`);
    const first = await picture(page, `${device}-radiological`);
    assert.equal(await page.getAttribute("body", "data-device"), device);
    assert.match((await texts(page, "#notice"))[0], device === "wasm" ? /Slices alone.*WebGPU is not available/ : /^$/);
    assert.deepEqual(places(first, isWhite), ["left top", "left top", "left top", rendered("left top")]);
    assert.equal((await texts(page, ".side")).slice(0, 12).join(""), "RLAPRLSIAPSI");
    assert.deepEqual(await texts(page, ".value"), [
      "value 1000 (stored 1012)\noverlay 1\nz 15, y 7, x 15\nR 16, A 16, S 16 mm",
    ]);
    assert.deepEqual(colourAt(first, 0.28, 0.3), [121, 121, 121]);

    await page.selectOption("[name=convention]", "neurological");
    await page.fill("[name=overlay-opacity]", "1");
    const second = await picture(page, `${device}-overlay`);
    assert.deepEqual(places(second, isRed), ["right top", "right top", "left top", rendered("left top")]);
    await shows(page, ".status", "neurological");

    const { x, y, width, height } = await page.locator("canvas").boundingBox();
    await page.mouse.move(x + 0.25 * width, y + 0.3 * height);
    await shows(page, ".value", "value 40 (stored 532)");
    await page.mouse.wheel(0, -100);
    await shows(page, ".pane", "axial y 6");
    await page.close();
  });

  test(`${device}: colours, channels and time, from dropped files whose names stay text`, async () => {
    const page = await open(device, "");
    const drop = (file, name) =>
      page.evaluate(
        async ([file, name]) => {
          const dataTransfer = new DataTransfer();
          dataTransfer.items.add(new File([await (await fetch(`/data/${file}`)).blob()], name));
          document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        },
        [file, name],
      );
    await drop("colours.vxw", "<img src=x onerror=alert(1)>.vxw");
    await shows(page, "#name", "<img src=x onerror=alert(1)>.vxw");
    assert.equal(await page.locator("img").count(), 0);
    const stripes = (own) => [0.25, 0.5, 0.75].map((x) => colourAt(own, x, 0.5));
    assert.deepEqual(stripes(await picture(page, `${device}-colours`)), [
      [200, 0, 0],
      [0, 200, 0],
      [0, 0, 200],
    ]);
    await page.fill("[name=channel]", "2,0");
    await page.keyboard.press("Enter");
    await shows(page, ".status", "channel 2, 0");
    assert.deepEqual(stripes(await picture(page, `${device}-channels`)), [
      [0, 255, 0],
      [0, 0, 0],
      [255, 0, 0],
    ]);

    await drop("film.vxw", "film.vxw");
    await shows(page, ".status", "time 0 of 2");
    await page.click("#play");
    await shows(page, ".status", "time 1 of 2");
    await drop("RAS.nii", "RAS.nii");
    await shows(page, "#error", "signature");
    assert.deepEqual([await texts(page, "#name"), page.errors], [["film.vxw"], []]);
    await page.close();
  });

  test(`${device}: the first picture of 100 MB needs under 2 % of them`, async () => {
    const { size } = statSync(join(folder, "large.vxw"));
    assert.ok(size > 100e6);
    server.allow(0.01 * size);
    const page = await open(device, "url=/data/large.vxw&render=mip");
    try {
      const coarse = await picture(page, `${device}-coarse`, "coarse");
      assert.ok(colourAt(coarse, 0.27, 0.27)[0] > 200 && colourAt(coarse, 0.27, 0.06)[0] < 60);
      assert.ok((await page.locator("progress").evaluate((own) => own.value)) < 1);
    } finally {
      await page.close();
      server.allow(Infinity);
    }
  });
}

test("the page on either device and the command draw the same picture, and a lost device leaves the slices", async () => {
  const flags = { at: "24,48,48", "real-window": "-1000,1000", "colour-map": "viridis", render: "iso", labels: "off" };
  const query = `url=/data/RAS.vxw&overlay=/data/ball.vxw&${new URLSearchParams(flags)}`;
  const page = await open("webgpu", "");
  await page.addInitScript(() => {
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (wanted) {
      return (window.device = await requestDevice.call(this, wanted));
    };
  });
  await page.goto(`${server.url}/web/dist/index.html?${query}&device=gpu`);
  await page.addStyleTag({ content: "#stage { flex: none; height: 400px } #notice, header { display: none }" });
  const drawn = await picture(page, "webgpu-surface");
  const words = Object.entries(flags).map(([name, text]) => `--${name}=${text}`);
  run(COMMAND, [
    "view",
    "RAS.nii",
    "--overlay",
    "ball.nii",
    "--screenshot",
    "native.png",
    "--size",
    "700x400",
    ...words,
  ]);
  assert.ok(difference(drawn, PNG.sync.read(readFileSync(join(folder, "native.png"))), true) < 0.005);
  await page.evaluate(() => device.destroy());
  await shows(page, "#error", "the GPU device was lost");

  await page.goto(`${server.url}/web/dist/index.html?${query}`);
  await page.addStyleTag({ content: "#stage { flex: none; height: 400px } header { display: none }" });
  await page.waitForSelector("[data-state=ready]");
  await page.evaluate(() => device.destroy());
  await shows(page, "#notice", "the GPU device was lost");
  await page.addStyleTag({ content: "#notice { display: none }" });
  assert.ok(difference(drawn, await picture(page, "wasm-after-loss"), false) < 0.005);
  await page.close();
});

test("the page draws the blocks of vq as it draws their samples", async () => {
  const shape = [32, 256, 256];
  compress("blocks.vxw", waves(Int16Array, shape), shape, "i16", "--coder", "vq", "--bits-per-sample", "2");
  run(COMMAND, ["convert", "blocks.vxw", "-o", "samples.vxw"]);
  const pictures = [];
  for (const name of ["blocks", "samples"]) {
    const page = await open("webgpu", "");
    await page.addInitScript(() => {
      const { createShaderModule } = GPUDevice.prototype;
      GPUDevice.prototype.createShaderModule = function (own) {
        window.samplesBlocks ||= own.code.includes("@fragment") && own.code.includes("fn voxwave0_word");
        return createShaderModule.call(this, own);
      };
    });
    await page.goto(`${server.url}/web/dist/index.html?url=/data/${name}.vxw&window=0,1800&render=mip`);
    pictures.push(await picture(page, `webgpu-${name}`));
    assert.equal(await page.evaluate(() => window.samplesBlocks), name === "blocks");
    await page.close();
  }
  assert.ok(difference(...pictures, true) < 0.005);
});

test("the page names what is wrong", async () => {
  const bytes = readFileSync(join(folder, "large.vxw"));
  writeFileSync(join(folder, "damaged.vxw"), bytes.fill(0, 50e6, 60e6));
  for (const [query, where, text] of [
    ["url=/data/gone.vxw", "#error", "404"],
    [`url=${server.other}/data/RAS.vxw?no-cors`, "#error", "CORS"],
    ["url=/data/RAS.vxw?no-ranges&device=cpu", "#notice", "ignores range requests"],
    ["url=/data/damaged.vxw", "#error", "damaged"],
    ["url=/data/RAS.vxw&device=gpu", "#error", "WebGPU is not available"],
    ["url=/data/RAS.vxw&preset=<b>", "#error", 'preset "<b>": not one of brain'],
    ["url=/data/RAS.vxw&overlay=/data/colours.vxw", "#error", "only if both have an affine"],
  ]) {
    const page = await open("wasm", query);
    await shows(page, where, text);
    if (where === "#notice") await page.waitForSelector("[data-state=ready]");
    assert.deepEqual(page.errors, []);
    await page.close();
  }
});

test("the command serves the page and its one file", async () => {
  copyFileSync(join(folder, "PIL.nii"), join(folder, "a b&c.nii"));
  const child = spawn(COMMAND, ["view", "a b&c.nii", "--web", "--at", "15,7,15"], { cwd: folder });
  try {
    const url = new URL(`${await once(child.stdout, "data")}`.split("\n")[0]);
    const page = await visit(browsers.wasm, url.href);
    await shows(page, ".value", "value 1000");
    const status = async (path, headers) =>
      (await once(get({ host: url.hostname, port: url.port, path, headers }), "response"))[0].resume().statusCode;
    const file = url.searchParams.get("url");
    assert.equal(url.hostname, "127.0.0.1");
    assert.deepEqual(
      await Promise.all([
        status(file, { range: "bytes=-9" }),
        status(file, { range: "bytes=99999999-" }),
        status("/RAS.vxw"),
        status("/../package.json"),
        status(file, { host: "example.org" }),
      ]),
      [206, 416, 404, 404, 403],
    );
    assert.throws(() => run(COMMAND, ["view", "RAS.vxw", "--web", "--port", url.port]), /cannot listen/);
    assert.throws(
      () => run(COMMAND, ["view", "RAS.vxw", "--web"], { env: { VOXWAVE_WEB: folder } }),
      /scripts\/build-web/,
    );
  } finally {
    child.kill();
  }
});

test("NiiVue shows the same value at the same place", async () => {
  const page = await visit(browsers.webgpu, `${server.url}/web/examples/niivue.html?url=/data/PIL.vxw`);
  await shows(page, "#status", /level 0|Error/);
  assert.deepEqual(await texts(page, "#status"), ["level 0"]);
  const values = await page.evaluate(() =>
    [16, -16, -31].map((right) => viewer.volumes[0].getValue(...viewer.volumes[0].mm2vox([right, 16, 16]))),
  );
  assert.deepEqual(values, [1000, 40, -1000]);
  await page.screenshot({ path: join(PICTURES, "niivue.png") });
});
