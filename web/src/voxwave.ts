// Streams and decodes .vxw volumes. docs/web.md in the project describes it.

import { Reader } from "./reader.js";
import type { Input, OpenOptions, Volume } from "./types.js";

export { type ErrorCode, VoxwaveError } from "./errors.js";
export type * from "./types.js";

/** Reads the header and the index. The samples stay where they are until a read needs them. */
export async function open(input: Input, options: OpenOptions = {}): Promise<Volume> {
  const reader = await Reader.open(input, options);
  return {
    ...structuredClone(reader.description),
    levelShape: (level) => reader.levelShape(level),
    read: (options = {}) => reader.read(options),
    readToTexture: (device, options = {}) => reader.readToTexture(device, options),
    close: () => reader.close(),
  };
}
