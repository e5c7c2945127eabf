// Prints the report of the WebAssembly module at the given path.

import { readFileSync } from "node:fs";

// With no imports, the module can have no threads, files or clock.
const { instance } = await WebAssembly.instantiate(readFileSync(process.argv[2]), {});
const start = instance.exports.voxwave_portable_report();
const memory = new Uint8Array(instance.exports.memory.buffer, start);
process.stdout.write(memory.subarray(0, memory.indexOf(0)));
