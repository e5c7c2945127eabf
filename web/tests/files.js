// The files that the tests read, and what the command makes of them.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileURLToPath } from "node:url";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const COMMAND = process.env.VOXWAVE ?? join(ROOT, "target/debug/voxwave");
export const folder = mkdtempSync(join(tmpdir(), "voxwave-web-"));
process.on("exit", () => rmSync(folder, { recursive: true }));

export function run(program, words, options) {
  return execFileSync(program, words, { cwd: folder, encoding: "utf8", stdio: "pipe", ...options });
}

export function python(script) {
  return run(join(ROOT, "target/python/bin/python"), ["-W", "ignore", join(ROOT, "web/tests", script)]);
}

export function digest(data) {
  return createHash("sha256")
    .update(new Uint8Array(data.buffer, data.byteOffset, data.byteLength))
    .digest("hex");
}

export function compress(name, data, shape, dtype, ...flags) {
  writeFileSync(join(folder, "in.raw"), new Uint8Array(data.buffer));
  run(COMMAND, ["compress", "in.raw", "--shape", shape.join(), "--dtype", dtype, "-o", name, "-f", ...flags]);
  return join(folder, name);
}

/** The digest of what the command gives. */
export function expected(path, { level = 0, region } = {}) {
  const slices = region ? ["--region", region.map((range) => range.join(":")).join()] : [];
  run(COMMAND, ["decompress", path, "-o", "out.raw", "-f", "--device", "cpu", "--level", `${level}`, ...slices]);
  return digest(readFileSync(join(folder, "out.raw")));
}

/** Waves that move along x from frame to frame, under some noise. */
export function waves(Type, shape, { size = 900, noise = 12 } = {}) {
  const [width, height] = shape.toReversed();
  let seed = 1;
  return Type.from({ length: shape.reduce((all, side) => all * side) }, (_, index) => {
    const [x, y, z] = [index % width, Math.floor(index / width) % height, Math.floor(index / width / height)];
    seed = (seed * 48271) % 2147483647;
    return size * (1 + Math.sin((x + 2 * z) / 7) * Math.cos(y / 11)) + (noise * seed) / 2147483647;
  });
}

function golden(part = "") {
  const top = join(ROOT, "tests/golden", part);
  return readdirSync(top, { recursive: true }).flatMap((name) => (name.endsWith(".vxw") ? [join(top, name)] : []));
}

/** Every golden file, and some of other shapes. */
export function samples() {
  const [scan, film] = [
    [9, 70, 100],
    [6, 1, 64, 96],
  ];
  const made = [
    ["plain", waves(Int16Array, [40, 300, 560]), [40, 300, 560], "i16"],
    ["labels", waves(Uint8Array, scan, { size: 2, noise: 0 }), scan, "u8"],
    ["film", waves(Uint16Array, film), film, "u16"],
    ["lists", waves(Uint16Array, [12, 40, 50]), [2, 3, 2, 40, 50], "u16"],
  ];
  return [...golden(), ...made.map(([name, ...rest]) => compress(`${name}.vxw`, ...rest))];
}

/** Adding CRC-32's own polynomial anywhere inside a checked range leaves its checksum right. */
const POLYNOMIAL = 0x1db710641n;

/** Copies of each golden file of format version 2, with wrong bits in a brick and right checksums. */
export function* forgeries(count) {
  let seed = 1;
  const below = (bound) => (seed = (seed * 48271) % 2147483647) % bound;
  for (const path of golden("v2")) {
    for (let turn = 0; turn < count; turn++) {
      const file = readFileSync(path);
      const section = Math.max(file.indexOf("BRIK"), file.lastIndexOf("PART"));
      const length = file.readUInt32LE(section + 4) - 8;
      // Every other one is among the plans and the tables.
      const at = section + 12 + below(Math.max(turn % 2 ? length : Math.min(length, 120), 1));
      file.writeBigUInt64LE(file.readBigUInt64LE(at) ^ (POLYNOMIAL << BigInt(below(24))), at);
      yield [`${basename(path)} at ${at}`, file];
    }
  }
}

/** All of a volume, and the inside of its next level. */
export function readsOf(volume) {
  const inside = volume.levelShape(1).map((side) => [Math.floor(side / 3), side - Math.floor(side / 5)]);
  return [{}, { level: 1, region: inside }];
}
