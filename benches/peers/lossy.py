"""Floats beside the scientific compressors, and photographs beside OpenJPEG's 9/7."""

import subprocess
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import imagecodecs
import numpy as np
from pcodec import ChunkConfig, standalone
from subject import Array, Row, Subject, peer_speeds, speed_ratios


def bounded(subject: Subject, array: Array) -> Iterator[Row]:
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
            "Floats within a bound",
            f"{subject.path.name} at {share:g}",
            row | speed_ratios("SZ3", partial(subject.speeds, "--max-error", bound), rival),
        )


def floats(subject: Subject, array: Array) -> Iterator[Row]:
    size = subject.compress().stat().st_size
    shuffled = array.view(np.uint8).reshape(-1, array.itemsize).T.tobytes()
    peer = len(imagecodecs.zstd_encode(shuffled, level=19))
    row = {"bits per sample": 8 * size / array.size, "size / shuffled zstd 19": size / peer}
    numbers = standalone.simple_compress(array.ravel(), ChunkConfig(compression_level=12))
    yield "Floats, lossless", subject.path.name, row | {"size / pcodec 12": size / len(numbers)}


def photos(subject: Subject, array: Array) -> Iterator[Row]:
    """Each of ours is given the size that OpenJPEG's 9/7 came to."""
    theirs, ours = subject.scratch / "theirs.j2k", subject.scratch / "ours.j2k"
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
        yield "Photographs, lossy", f"{subject.path.name} at {bits_per_pixel} bpp", gains
