"""Measures a voxwave binary beside other codecs in one run, and prints Markdown tables.

pip install numpy imagecodecs
python benches/peers.py lossless target/release/voxwave FOLDER [--coder NAME]
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Row = tuple[str, dict[str, float]]

# The two sides take turns, so that a busy neighbour slows both alike.
TURNS = 3
lossless_jpeg2000 = partial(imagecodecs.jpeg2k_encode, reversible=True, codecformat="j2k", numthreads=1)


@dataclass
class Subject:
    """One file and the program under test."""

    binary: Path
    coder: str
    path: Path
    scratch: Path

    def run(self, *words: object) -> str:
        command = [str(word) for word in (self.binary, *words)]
        return subprocess.run(command, check=True, capture_output=True, text=True).stdout

    def samples(self, path: Path | None = None) -> Array:
        self.run("convert", path or self.path, "-f", "-o", self.scratch / "samples.npy")
        return np.asarray(np.load(self.scratch / "samples.npy"))

    def compress(self, *flags: object) -> Path:
        self.run("compress", self.path, "-f", "-o", self.scratch / "stream.vxw", "--coder", self.coder, *flags)
        return self.scratch / "stream.vxw"

    def speeds(self, *flags: object, threads: int = 1) -> Array:
        fixed = ("--json", "--device", "cpu", "--coder", self.coder, "--threads", threads)
        report = json.loads(self.run("bench", self.path, *fixed, *flags))
        return np.array([report["encode_mb_per_s"], report["decode_mb_per_s"]])


def peer_speeds(encode: Callable[[Array], Any], decode: Callable[[Any], Any], parts: list[Array]) -> Array:
    times = [time.perf_counter()]
    coded = [encode(part) for part in parts]
    times.append(time.perf_counter())
    for stream in coded:
        decode(stream)
    times.append(time.perf_counter())
    return np.asarray(sum(part.nbytes for part in parts) / 1e6 / np.diff(times))


def speed_ratios(name: str, own: Callable[[], Array], peer: Callable[[], Array]) -> dict[str, float]:
    best = np.max([[own(), peer()] for _ in range(TURNS)], axis=0)
    encode, decode = best[0] / best[1]
    return {f"encode / {name}": encode, f"decode / {name}": decode}


def pictures(array: Array) -> list[Array]:
    """Unsigned slices, which is how an archive hands a volume to an image codec."""
    if array.dtype.kind == "i":
        array = (array.astype(np.int64) - array.min()).astype(f"u{array.itemsize}")
    return [array] if array.shape[-1] == 3 else list(array.reshape(-1, *array.shape[-2:]))


def lossless(subject: Subject) -> Iterator[Row]:
    array, size = subject.samples(), subject.compress().stat().st_size
    parts = pictures(array)
    peers: dict[str, Callable[[Array], Any]] = {
        "JPEG-LS": imagecodecs.jpegls_encode,
        "JPEG 2000": lossless_jpeg2000,
        "JPEG XL": partial(imagecodecs.jpegxl_encode, lossless=True, effort=7),
    }
    row = {"bits per sample": 8 * size / array.size}
    row |= {f"size / {name}": size / sum(len(encode(part)) for part in parts) for name, encode in peers.items()}
    if subject.coder == "ebcot":
        rival = partial(peer_speeds, lossless_jpeg2000, partial(imagecodecs.jpeg2k_decode, numthreads=1), parts)
    else:
        htj2k = partial(imagecodecs.htj2k_encode, reversible=True)
        rival = partial(peer_speeds, htj2k, imagecodecs.htj2k_decode, parts)
    yield (
        subject.path.name,
        row | speed_ratios("OpenJPEG" if subject.coder == "ebcot" else "HTJ2K", subject.speeds, rival),
    )


def threads(subject: Subject) -> Iterator[Row]:
    yield subject.path.name, speed_ratios("one thread", partial(subject.speeds, threads=2), subject.speeds)


def bounded(subject: Subject) -> Iterator[Row]:
    array = subject.samples()
    for share in (1e-2, 1e-3, 1e-4):
        bound = share * float(np.ptp(array))
        size = subject.compress("--max-error", bound).stat().st_size
        sz3 = partial(imagecodecs.sz3_encode, mode="abs", abs=bound)
        sperr = imagecodecs.sperr_encode(array, level=bound, mode="pwe", numthreads=1)
        row = {"bits per sample": 8 * size / array.size}
        row |= {"size / SPERR": size / len(sperr), "size / SZ3": size / len(sz3(array))}
        rival = partial(
            peer_speeds, sz3, partial(imagecodecs.sz3_decode, shape=array.shape, dtype=array.dtype), [array]
        )
        yield (
            f"{subject.path.name} at {share:g}",
            row | speed_ratios("SZ3", partial(subject.speeds, "--max-error", bound), rival),
        )


def floats(subject: Subject) -> Iterator[Row]:
    array, size = subject.samples(), subject.compress().stat().st_size
    shuffled = array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
    peer = len(imagecodecs.zstd_encode(shuffled, level=19))
    yield subject.path.name, {"bits per sample": 8 * size / array.size, "size / shuffled zstd 19": size / peer}


def photos(subject: Subject) -> Iterator[Row]:
    """Each of ours is given the size that OpenJPEG's 9/7 came to."""
    array, theirs, ours = subject.samples(), subject.scratch / "theirs.j2k", subject.scratch / "ours.j2k"
    if array.shape[-1] != 3:
        return
    header = f"P6\n{array.shape[1]} {array.shape[0]}\n255\n".encode()
    (subject.scratch / "photo.ppm").write_bytes(header + array.tobytes())

    def error(path: Path) -> float:
        return float(np.mean((subject.samples(path).astype(float) - array) ** 2))

    for bits_per_pixel in (0.5, 1, 2):
        command = ["opj_compress", "-i", "photo.ppm", "-o", theirs.name, "-I", "-r", str(24 / bits_per_pixel)]
        subprocess.run(command, cwd=subject.scratch, check=True, capture_output=True)
        flags = ("--bits-per-sample", 8 * theirs.stat().st_size / array.size)
        subject.run("convert", subject.path, "-f", "-o", ours, *flags)
        files = {"dB above OpenJPEG, .vxw": subject.compress(*flags), "dB above OpenJPEG, .j2k": ours}
        gains = {name: 10 * float(np.log10(error(theirs) / error(path))) for name, path in files.items()}
        yield f"{subject.path.name} at {bits_per_pixel} bpp", gains


def export(subject: Subject) -> Iterator[Row]:
    array = subject.samples()
    subject.run("convert", subject.path, "-o", subject.scratch / "slice.j2k")
    size = sum(path.stat().st_size for path in subject.scratch.glob("slice*.j2k"))
    parts = [array] if array.shape[-1] == 3 else list(array.reshape(-1, *array.shape[-2:]))
    yield subject.path.name, {"size / OpenJPEG": size / sum(len(lossless_jpeg2000(part)) for part in parts)}


def print_table(rows: list[Row]) -> None:
    columns = list(rows[0][1])
    if all("dB" not in column for column in columns):
        rows = [*rows, ("geometric mean", {name: geometric_mean(row[name] for _, row in rows) for name in columns})]
    lines = [["file", *columns], ["---"] * (len(columns) + 1)]
    lines += [[name, *(f"{row[column]:.3f}" for column in columns)] for name, row in rows]
    for line in lines:
        print(f"| {' | '.join(line)} |")


def main() -> None:
    measures = {measure.__name__: measure for measure in (lossless, threads, bounded, floats, photos, export)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measure", choices=measures)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--coder", default="ans")
    arguments = parser.parse_args()
    rows: list[Row] = []
    for path in sorted(arguments.folder.iterdir()):
        with tempfile.TemporaryDirectory() as scratch:
            rows += measures[arguments.measure](Subject(arguments.binary, arguments.coder, path, Path(scratch)))
    print_table(rows)


if __name__ == "__main__":
    main()
