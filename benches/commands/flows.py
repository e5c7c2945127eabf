"""Measures features and particle lines of velocity fields.

`speed` sets them beside NumPy and VTK, and `memory` runs the commands on a field of ten times their memory, both on
synthetic turbulence. `bounds` shows what lossy coding does to them, for the .npy files that are given.
"""

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from measuring import Array, print_row, run
from peers_of_flow import FEATURES, numpy_feature, vtk_tracer

import voxwave

TURNS = 3
SEEDS, STEP, STEPS = 4096, 0.5, 500


def turbulence(side: int) -> Array:
    """Periodic and solenoidal, with Kolmogorov's spectrum from eddies of 64 samples down, and a mean speed of 1."""
    waves = np.stack(
        np.meshgrid(np.fft.fftfreq(side), np.fft.fftfreq(side), np.fft.rfftfreq(side), indexing="ij")[::-1], -1
    )
    number = np.linalg.norm(waves, axis=-1, keepdims=True)
    strength = (number**2 + 64.0**-2) ** (-17 / 12) * np.exp(-((6 * number) ** 2))
    potential = np.fft.rfftn(np.random.default_rng(0).normal(size=(side, side, side, 3)), axes=(0, 1, 2))
    field = np.fft.irfftn(1j * np.cross(waves, potential * strength), axes=(0, 1, 2))
    return np.ascontiguousarray(field / np.linalg.norm(field, axis=-1).mean(), "f4")


def seeds_in(shape: tuple[int, ...], count: int) -> Array:
    return np.random.default_rng(1).uniform(0, np.array(shape[2::-1]) - 1, (count, 3))


def best_seconds(*works: Callable[[], Any]) -> Array:
    """They take turns, so that a busy neighbour slows all alike."""
    times = [time.perf_counter()]
    for work in works * TURNS:
        work()
        times.append(time.perf_counter())
    return np.asarray(np.diff(times).reshape(TURNS, -1).min(0))


def speed(scratch: Path) -> None:
    voxwave.save(path := scratch / "field.vxw", turbulence(256), max_error=1e-3)
    field, seeds = voxwave.open(path)[...], seeds_in((256,) * 3, SEEDS)

    def compare(name: str, peer: Callable[[], Any], own: Callable[..., Any]) -> None:
        own = partial(own, device="cpu", threads=1)
        decode = partial(voxwave.decompress, path.read_bytes(), device="cpu", threads=1)
        theirs, decoding, array, file, threads = best_seconds(
            peer, decode, partial(own, field), partial(own, path), partial(own, path, threads=2)
        )
        row = {"an array": theirs / array, "the file": theirs / file, "both decode": (theirs + decoding) / file}
        print_row(name, row | {"two threads / one": file / threads})

    for name in FEATURES:
        found, expected = voxwave.derive(path, name)[:32], numpy_feature(field[:33], name)[:32]
        if np.abs(found - expected).max() > 1e-5 * np.abs(expected).max():
            raise SystemExit(f"NumPy has another {name}")
        compare(f"{name} / NumPy", partial(numpy_feature, field, name), partial(voxwave.derive, feature=name))
    trace = partial(voxwave.trace, seeds=seeds, step=STEP, steps=STEPS)
    peer, points = vtk_tracer(field, seeds, STEP, STEPS), np.count_nonzero(~np.isnan(trace(field)[..., 0]))
    if not 0.8 < peer() / points < 1.05:
        raise SystemExit(f"VTK takes {peer()} steps, and we {points}")
    compare("lines / VTK", peer, trace)


def memory(binary: Path, mebibytes: int, scratch: Path) -> None:
    depth, stream, seeds = mebibytes // 3, scratch / "field.vxw", scratch / "seeds.npy"
    field = np.pad(turbulence(256)[:depth], [(0, max(depth - 256, 0)), (0, 256), (0, 256), (0, 0)], "wrap")
    voxwave.save(stream, field, max_error=1e-3)

    def measure(name: str, *words: object) -> None:
        costs = [
            run(binary, *words, "-fo", scratch / "out.npy", "--device", "cpu", "--memory", own)
            for own in (f"{mebibytes // 10}M", f"{4 * mebibytes}M")
        ]
        # A large result is read back from the file that it has waited in.
        result = (scratch / "out.npy").stat().st_size
        waited = result if result > (mebibytes // 10 << 20) / 8 else 0
        tight, roomy = np.array([costs[0].bytes_read - waited, costs[1].bytes_read]) / stream.stat().st_size
        print_row(
            name,
            {
                "peak, MiB": costs[0].peak,
                "decodes of a brick": tight,
                "with room for all": roomy,
                "time / that": costs[0].seconds / costs[1].seconds,
            },
        )

    measure("derive", "derive", stream, "--feature", "lambda2")
    for count in (SEEDS // 16, SEEDS, SEEDS * 16):
        np.save(seeds, seeds_in(field.shape, count))
        measure(f"trace, {count} seeds", "trace", stream, "--seeds", seeds, "--step", STEP, "--steps", STEPS)


def bounds(path: Path) -> None:
    field = np.load(path)
    seeds, step = seeds_in(field.shape, SEEDS), 0.1 / np.linalg.norm(field, axis=-1).mean()
    exact = voxwave.trace(field, seeds, step=step, steps=100)[:, -1]
    for share in (1e-2, 1e-3, 1e-4):
        stream = voxwave.compress(field, max_error=share * float(np.ptp(field)))
        decoded, row = voxwave.decompress(stream), {"ratio": field.nbytes / len(stream)}
        for name in FEATURES:
            true = voxwave.derive(field, name)
            row[f"{name}, %"] = 100 * float(np.linalg.norm(voxwave.derive(decoded, name) - true) / np.linalg.norm(true))
        apart = np.linalg.norm(voxwave.trace(decoded, seeds, step=step, steps=100)[:, -1] - exact, axis=-1)
        print_row(f"{path.stem}, {share}", row | {"lines, median": np.nanmedian(apart), "worst": np.nanmax(apart)})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    measures = parser.add_subparsers(dest="measure", required=True)
    measures.add_parser("speed")
    measures.add_parser("bounds").add_argument("fields", type=Path, nargs="+")
    large = measures.add_parser("memory")
    large.add_argument("binary", type=Path)
    large.add_argument("--mebibytes", type=int, default=1536)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if arguments.measure == "speed":
            speed(Path(scratch))
        elif arguments.measure == "memory":
            memory(arguments.binary.absolute(), arguments.mebibytes, Path(scratch))
        else:
            for path in arguments.fields:
                bounds(path)


if __name__ == "__main__":
    main()
