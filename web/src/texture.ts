// The texture that a region goes to.

import { invalid } from "./errors.js";
import { sampleBytes } from "./samples.js";
import type { DataType, TextureOptions } from "./types.js";

/** The caller's, once it is known to suit, or else a new one. `extent` is along time, z, y, x and channel. */
export function textureFor(device: GPUDevice, dtype: DataType, extent: number[], options: TextureOptions): GPUTexture {
  const [[frames, depth, height, width, channels], { texture, origin = [0, 0, 0] }] = [extent, options];
  const [sides, bytes] = [[width, height, frames * depth], channels * sampleBytes(dtype)];
  if (origin.length !== 3 || !origin.every((at) => Number.isInteger(at) && at >= 0)) {
    throw invalid("the origin is not three whole numbers from 0 on");
  }
  const size = sides.map((side, axis) => side + origin[axis]);
  if (!texture) {
    // 64-bit samples are two words each.
    const [parts, kind] = dtype.endsWith("64") ? [2 * channels, "u32"] : [channels, dtype];
    const name = { 1: "r", 2: "rg", 4: "rgba" }[parts];
    if (!name) throw invalid(`no texture format holds ${channels} channels of ${dtype}; choose some in the region`);
    const most = device.limits.maxTextureDimension3D;
    if (Math.max(...size) > most) throw invalid(`${size.join(" x ")} texels exceed this device's ${most} a side`);
    const format = `${name}${kind.slice(1)}${{ u: "uint", i: "sint" }[kind[0]] ?? "float"}` as GPUTextureFormat;
    const usage = GPUTextureUsage.TEXTURE_BINDING | GPUTextureUsage.COPY_DST | GPUTextureUsage.COPY_SRC;
    return device.createTexture({ label: "voxwave", size, dimension: "3d", format, usage });
  }
  const [, parts = "", bits = 0] = /^(r|rg|rgba|bgra)(8|16|32)[a-z-]+$/.exec(texture.format) ?? [];
  if (parts.length * Number(bits) !== 8 * bytes)
    throw invalid(`a texel of ${texture.format} does not have ${bytes} bytes`);
  if (!(texture.usage & GPUTextureUsage.COPY_DST)) throw invalid("the texture lacks the usage COPY_DST");
  const room = [texture.width, texture.height, texture.depthOrArrayLayers];
  if (size.some((side, axis) => side > room[axis])) {
    throw invalid(`${sides.join(" x ")} samples at ${origin.join(", ")} do not fit a texture of ${room.join(" x ")}`);
  }
  return texture;
}
