// Decodes lossless scans on one thread, beside the OpenJPH wasm that Cornerstone uses, which takes them slice by slice.
//     node web/bench/openjph.js SCAN.vxw...

import assert from "node:assert/strict";
import { readFile } from "node:fs/promises";
import { basename } from "node:path";

import loadOpenJph from "@cornerstonejs/codec-openjph";

import { open } from "../dist/voxwave.js";

const RUNS = 9;
const openJph = await loadOpenJph({ print() {} });

function encodeSlices({ shape, data }) {
  const [height, width] = shape.slice(-2);
  const frame = { width, height, bitsPerSample: 8 * data.BYTES_PER_ELEMENT, componentCount: 1 };
  const [encoder, size] = [new openJph.HTJ2KEncoder(), height * width * data.BYTES_PER_ELEMENT];
  const slices = Array.from({ length: data.byteLength / size }, (_, slice) => {
    const facts = { ...frame, isSigned: data.constructor.name.startsWith("Int"), isUsingColorTransform: false };
    encoder.getDecodedBuffer(facts).set(new Uint8Array(data.buffer, slice * size, size));
    encoder.encode();
    return encoder.getEncodedBuffer().slice();
  });
  encoder.delete();
  return slices;
}

function decodeSlices(slices, length) {
  const [decoder, out] = [new openJph.HTJ2KDecoder(), new Uint8Array(length)];
  slices.forEach((bytes, slice) => {
    decoder.getEncodedBuffer(bytes.length).set(bytes);
    decoder.decode();
    out.set(decoder.getDecodedBuffer(), (slice * length) / slices.length);
  });
  decoder.delete();
  return out;
}

async function decodeVolume(bytes) {
  const volume = await open(bytes, { device: "cpu", workers: 0 });
  return volume.read().finally(volume.close);
}

const ratios = [];
console.log("| | voxwave, MB/s | OpenJPH, MB/s | ratio |\n| --- | --- | --- | --- |");
for (const path of process.argv.slice(2)) {
  const bytes = await readFile(path);
  const scan = await decodeVolume(bytes);
  const [slices, length] = [encodeSlices(scan), scan.data.byteLength];
  assert.ok(Buffer.from(scan.data.buffer).equals(decodeSlices(slices, length)), "the two decoders disagree");
  const [sides, best] = [
    [() => decodeVolume(bytes), () => decodeSlices(slices, length)],
    [0, 0],
  ];
  for (let turn = 0; turn < 2 * RUNS; turn++) {
    const start = performance.now();
    await sides[turn % 2]();
    best[turn % 2] = Math.max(best[turn % 2], length / 1000 / (performance.now() - start));
  }
  ratios.push(best[0] / best[1]);
  console.log(`| ${basename(path)} | ${best[0].toFixed(0)} | ${best[1].toFixed(0)} | ${ratios.at(-1).toFixed(2)} |`);
}
console.log(`| geometric mean | | | ${(ratios.reduce((all, own) => all * own) ** (1 / ratios.length)).toFixed(2)} |`);
