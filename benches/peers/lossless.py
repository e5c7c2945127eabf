"""Integer volumes and images beside the lossless image codecs."""

import os
import shutil
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import imagecodecs
import numpy as np
from subject import TURNS, Array, Row, Subject, peer_speeds, pictures

SETTINGS_TITLE = "Settings and peers, lossless"
lossless_jpeg2000 = partial(imagecodecs.jpeg2k_encode, reversible=True, codecformat="j2k", numthreads=1)
PEERS: dict[str, tuple[Callable[[Array], Any], Callable[[Any], Any]]] = {
    "HTJ2K": (partial(imagecodecs.htj2k_encode, reversible=True), imagecodecs.htj2k_decode),
    "JPEG-LS": (imagecodecs.jpegls_encode, imagecodecs.jpegls_decode),
    "JPEG 2000": (lossless_jpeg2000, partial(imagecodecs.jpeg2k_decode, numthreads=1)),
    "JPEG XL": (
        partial(imagecodecs.jpegxl_encode, lossless=True, effort=7, numthreads=1),
        partial(imagecodecs.jpegxl_decode, numthreads=1),
    ),
}
SETTINGS = ["", "--effort 1", "--effort 3", "--effort 4", "--instruction-set avx2", "--instruction-set portable"]
SETTINGS += ["--coder rlh", "--coder bcwt", "--coder ebcot"]
# These take seconds for a run, which evens out by itself.
SLOW = {"JPEG-LS", "JPEG 2000", "JPEG XL", "--coder ebcot"}


def settings(subject: Subject, array: Array) -> Iterator[Row]:
    parts, sizes = pictures(array), dict[str, int]()
    timers: dict[str, Callable[[], Array]] = {"two threads": partial(subject.speeds, threads=2)}
    for flags in SETTINGS:
        if "avx2" not in flags or "avx" in subject.run("devices"):
            sizes[flags] = subject.compress(*flags.split()).stat().st_size
            timers[flags] = partial(subject.speeds, *flags.split(), *["--runs", "1"] * (flags in SLOW))

    def time_peer(name: str) -> Array:
        speeds, sizes[name] = peer_speeds(*PEERS[name], parts)
        return speeds

    timers |= {name: partial(time_peer, name) for name in PEERS}
    speeds = {name: timer() for name, timer in timers.items()}
    for name in [name for name in timers if name not in SLOW] * (TURNS - 1):
        speeds[name] = np.maximum(speeds[name], timers[name]())

    def ratios(name: str) -> dict[str, float]:
        row = {f"size / {peer}": sizes[name] / sizes[peer] for peer in ("JPEG-LS", "JPEG 2000", "JPEG XL")}
        return row | dict(zip(("encode / HTJ2K", "decode / HTJ2K"), speeds[name] / speeds["HTJ2K"], strict=True))

    yield "Default settings, lossless", subject.path.name, {"bits per sample": 8 * sizes[""] / array.size} | ratios("")
    for name in sizes:
        yield SETTINGS_TITLE, name or "default", ratios(name)
    encode, decode = speeds["two threads"] / speeds[""]
    yield "Two threads over one", subject.path.name, {"encode": encode, "decode": decode}
    yield command(subject, array.nbytes / 1e6 / speeds[""])


def best_time(work: Callable[[], object]) -> float:
    times = []
    for _ in range(2 * TURNS):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def command(subject: Subject, seconds_in_memory: Array) -> Row:
    """The whole command on an uncompressed NIfTI. A copy reaches the disk, as the command's output does."""
    plain, stream, back = (subject.scratch / name for name in ("plain.nii", "plain.vxw", "back.nii"))
    subject.run("convert", subject.path, "-f", "-o", plain)

    def copy() -> None:
        with open(shutil.copyfile(plain, back), "rb+") as file:
            os.fsync(file)

    ways = {"compress": (plain, stream), "decompress": (stream, back)}
    row, copying = dict[str, float](), best_time(copy)
    for (way, (source, output)), in_memory in zip(ways.items(), seconds_in_memory, strict=True):
        whole = best_time(partial(subject.run, way, source, "-f", "-o", output, "--threads", 1))
        row |= {f"{way}, ms": 1e3 * whole, f"({way} - copy) / in memory": (whole - copying) / in_memory}
    return "The whole command", subject.path.name, {"copy, ms": 1e3 * copying} | row


def export(subject: Subject, array: Array) -> Iterator[Row]:
    subject.run("convert", subject.path, "-o", subject.scratch / "slice.j2k")
    size = sum(path.stat().st_size for path in subject.scratch.glob("slice*.j2k"))
    parts = [array] if array.shape[-1] == 3 else list(array.reshape(-1, *array.shape[-2:]))
    theirs = sum(len(lossless_jpeg2000(part)) for part in parts)
    yield "Exported JPEG 2000, lossless", subject.path.name, {"size / OpenJPEG": size / theirs}
