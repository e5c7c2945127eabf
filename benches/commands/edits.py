"""Measures `update` and `compact` on a large volume, beside `compress`."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
from measuring import Array, print_row, repeated, run, samples_of

EDITS, SIDE = 9, 64


def measure(binary: Path, volume: Array, mode: list[object], machine: list[object], scratch: Path) -> dict[str, float]:
    source, stream, patch = scratch / "volume.npy", scratch / "volume.vxw", scratch / "patch.npy"
    compressing = min(run(binary, "compress", source, "-fo", stream, *mode, *machine).seconds for _ in range(2))
    size, random, costs = stream.stat().st_size, np.random.default_rng(0), []
    for _ in range(EDITS):
        at, origin = random.integers(0, np.array(volume.shape) - SIDE, (2, 3))
        np.save(patch, volume[tuple(slice(own, own + SIDE) for own in origin)])
        costs.append(run(binary, "update", stream, patch, "--at", ",".join(map(str, at)), *machine))
    compacting = run(binary, "compact", stream, *machine)
    whole = run(binary, "update", stream, source, "--at", "0,0,0", *machine)
    return {
        "most written, % of the file": 100 * max(own.bytes_written for own in costs) / size,
        "longest, % of compress": 100 * max(own.seconds for own in costs) / compressing,
        "compact / compress": compacting.seconds / compressing,
        "update of all / compress": whole.seconds / compressing,
        "peak of any, MiB": max(own.peak for own in [*costs, compacting, whole]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("volume", type=Path, help="any file that voxwave reads; it is repeated")
    parser.add_argument("--mebibytes", type=int, default=1024)
    arguments = parser.parse_args()
    binary = arguments.binary.absolute()
    volume = repeated(
        samples_of(binary, arguments.volume), arguments.mebibytes, 1024 if arguments.mebibytes > 500 else 256
    )
    machine: list[object] = ["--device", "cpu", "--memory", f"{arguments.mebibytes // 10}M"]
    bound = 1e-3 * (float(volume.max()) - float(volume.min()))
    with tempfile.TemporaryDirectory() as scratch:
        np.save(f"{scratch}/volume.npy", volume)
        print_row(f"{volume.dtype}, lossless", measure(binary, volume, [], machine, Path(scratch)))
        print_row(
            f"{volume.dtype}, 1e-3 of the range",
            measure(binary, volume, ["--max-error", bound], machine, Path(scratch)),
        )


if __name__ == "__main__":
    main()
