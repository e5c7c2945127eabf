// Shows a .vxw file in NiiVue, first from its preview and then whole.
// @ts-check

import { open } from "../dist/voxwave.js";

/** @type {typeof import("@niivue/niivue")} */
const { Niivue, NVImage } = Reflect.get(globalThis, "niivue");
/** NIfTI's codes. @type {Record<string, number>} */
const TYPES = { u8: 2, i16: 4, i32: 8, f32: 16, f64: 64, i8: 256, u16: 512, u32: 768, i64: 1024 };
const COLOUR_TYPES = /** @type {Record<number, number>} */ ({ 3: 128, 4: 2304 });
/** Of `scl_slope` and `scl_inter` in a NIfTI header. */
const SCALING_OFFSET = 112;

/**
 * One level as the bytes of a NIfTI file, which NiiVue reads without a copy on disk.
 * @param {import("../dist/voxwave.js").Volume} volume
 * @param {number} level
 * @returns {Promise<ArrayBuffer>}
 */
async function toNifti(volume, level) {
  const { shape, data } = await volume.read({ level });
  const channels = volume.channelsLast ? (shape.pop() ?? 1) : 1;
  const type = channels === 1 ? TYPES[volume.dtype] : volume.dtype === "u8" && COLOUR_TYPES[channels];
  if (!type || volume.scaling.length > 1 || volume.lookupTable) throw new Error("NIfTI has no form for these samples");
  const [x, y, z] = ["x", "y", "z"].map((name) => shape[volume.axes.findIndex((axis) => axis.name === name)] ?? 1);
  const [dx = 1, dy = 1, dz = 1] = [...volume.spacing].reverse();
  const rows = volume.affine ?? [
    [-dx, 0, 0, 0],
    [0, -dy, 0, 0],
    [0, 0, dz, 0],
    [0, 0, 0, 1],
  ];
  // Sample i of a level lies where sample i * 2^level does, so only the steps grow.
  const affine = rows.flatMap((row) => row.map((own, column) => (column < 3 ? own * 2 ** level : own)));
  const [sides, steps] = [
    [x, y, z, data.length / channels / (x * y * z)],
    [dx, dy, dz].map((step) => step * 2 ** level),
  ];
  const bytes = await NVImage.createNiftiArray(sides, [...steps, 1], affine, type, new Uint8Array(data.buffer));
  const header = new DataView(bytes.buffer, bytes.byteOffset);
  volume.scaling[0]?.forEach((own, index) => header.setFloat32(SCALING_OFFSET + 4 * index, own, true));
  return /** @type {ArrayBuffer} */ (bytes.buffer);
}

const status = /** @type {HTMLElement} */ (document.getElementById("status"));
const viewer = new Niivue({ isRadiologicalConvention: true, logLevel: "error" });
Object.assign(globalThis, { viewer });
try {
  await viewer.attachToCanvas(/** @type {HTMLCanvasElement} */ (document.querySelector("canvas")));
  const volume = await open(new URLSearchParams(location.search).get("url") ?? "scan.vxw");
  for (const level of new Set([volume.previewLevel ?? 0, 0])) {
    const [coarser] = viewer.volumes;
    viewer.addVolume(await NVImage.loadFromUrl({ url: await toNifti(volume, level), name: "scan.nii" }));
    if (coarser) viewer.removeVolume(coarser);
    status.textContent = `level ${level}`;
  }
  volume.close();
} catch (error) {
  status.textContent = String(error);
}
