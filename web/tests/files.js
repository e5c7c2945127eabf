// The files that the tests read, and what the command makes of them.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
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

/** Every golden file, and files of the present format with each kind of stage. */
export function samples() {
  const golden = readdirSync(join(ROOT, "tests/golden"), { recursive: true }).filter((name) => name.endsWith(".vxw"));
  const [scan, film, cube] = [
    [9, 70, 100],
    [6, 1, 64, 96],
    [30, 40, 70],
  ];
  const made = [
    ["plain", waves(Int16Array, [40, 300, 560]), [40, 300, 560], "i16"],
    ["archive", waves(Uint16Array, scan), scan, "u16", "--effort", "4"],
    ["labels", waves(Uint8Array, scan, { size: 2, noise: 0 }), scan, "u8"],
    ["bounded", waves(Float32Array, scan), scan, "f32", "--max-error", "20"],
    ["doubles", waves(Float64Array, scan), scan, "f64"],
    ["halves", waves(Uint16Array, scan), scan, "f16"],
    ["film", waves(Uint16Array, film), film, "u16"],
    ["moving", waves(Uint16Array, film, { noise: 0 }), film, "u16", "--psnr", "45"],
    ["spectrum", waves(Uint16Array, cube), cube, "u16", "--axes", "y,x,channel"],
    ["lists", waves(Uint16Array, [12, 40, 50]), [2, 3, 2, 40, 50], "u16"],
    ...["rlh", "bcwt", "ebcot"].map((coder) => [coder, waves(Int16Array, scan), scan, "i16", "--coder", coder]),
    ...["dct", "db4"].map((name) => [name, waves(Int16Array, scan), scan, "i16", "--psnr", "50", "--transform", name]),
    ["klt", waves(Int16Array, cube), cube, "i16", "--axes", "y,x,channel", "--max-error", "9", "--channels", "klt"],
    ["vq", waves(Int16Array, scan), scan, "i16", "--coder", "vq", "--bits-per-sample", "2"],
  ];
  const edited = compress("edited.vxw", waves(Int16Array, scan), scan, "i16");
  run(COMMAND, ["update", edited, compress("patch.vxw", new Int16Array(90), [2, 5, 9], "i16"), "--at", "3,30,40"]);
  return [
    ...golden.map((name) => join(ROOT, "tests/golden", name)),
    ...made.map(([name, ...rest]) => compress(`${name}.vxw`, ...rest)),
    edited,
  ];
}

/** All of a volume, and the inside of its next level. */
export function readsOf(volume) {
  const inside = volume.levelShape(1).map((side) => [Math.floor(side / 3), side - Math.floor(side / 5)]);
  return [{}, { level: 1, region: inside }];
}
