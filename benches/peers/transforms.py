"""The transforms and the coder that must be named, and the KLT, each beside its peer."""

import json
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import pywt
from sklearn.cluster import KMeans
from subject import TURNS, Array, Row, Subject
from threadpoolctl import threadpool_limits

import voxwave
from voxwave._native import lift


def psnr(array: Array, other: Array) -> float:
    return float(
        20 * np.log10(float(np.ptp(array.astype(float))) / np.sqrt(np.mean((other.astype(float) - array) ** 2)))
    )


def seconds(work: Callable[[], Any]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def size(subject: Subject, *flags: object) -> int:
    return subject.compress("--strip-metadata", *flags).stat().st_size


def decoder(subject: Subject, *flags: object) -> Callable[[], Any]:
    return partial(voxwave.decompress, subject.compress(*flags).read_bytes(), device="cpu", threads=1)


def speed_ratio(own: Callable[[], Any], peer: Callable[[], Any], turns: int = 20) -> float:
    ours, theirs = np.min([[seconds(own), seconds(peer)] for _ in range(turns)], 0)
    return float(theirs / ours)


def klt(subject: Subject, array: Array) -> Iterator[Row]:
    for decibels in (40, 50, 60):
        mode, planes = ("--psnr", decibels), np.ascontiguousarray(np.moveaxis(array, -1, 0), "f4")
        # With this bound, SZ3's even errors give that PSNR.
        sz3 = imagecodecs.sz3_encode(planes, mode="abs", abs=3**0.5 * float(np.ptp(planes)) * 10 ** (-decibels / 20))
        speed = speed_ratio(decoder(subject, *mode), partial(imagecodecs.sz3_decode, sz3, planes.shape, "f4"))
        plain = size(subject, *mode, "--channels", "none")
        row = {
            "size / none": size(subject, *mode) / plain,
            "klt / none": size(subject, *mode, "--channels", "klt") / plain,
        }
        yield "KLT", f"{subject.path.stem} at {decibels} dB", row | {"decode / SZ3": speed}


def dct(subject: Subject, array: Array) -> Iterator[Row]:
    for quality in (50, 75, 90) if array.dtype == "u1" else ():
        jpeg = imagecodecs.jpeg8_encode(array, level=quality, optimize=True)
        ours = size(subject, "--psnr", psnr(array, imagecodecs.jpeg8_decode(jpeg)), "--transform", "dct")
        yield "DCT of photographs", f"{subject.path.name} at {quality}", {"size / libjpeg-turbo": ours / len(jpeg)}
    for decibels in (40, 60, 80) if array.dtype.kind == "f" else ():
        both = [("--psnr", decibels, "--transform", name) for name in ("dct", "9/7")]
        sizes, decoders = [size(subject, *own) for own in both], [decoder(subject, *own) for own in both]
        row = {"size / 9/7": sizes[0] / sizes[1], "decode / 9/7": speed_ratio(decoders[0], decoders[1])}
        yield "DCT of floats", f"{subject.path.name} at {decibels}", row


def wavelets(subject: Subject, array: Array) -> Iterator[Row]:
    usual, volume = (
        [size(subject, *mode) for mode in ((), ("--psnr", 50))],
        array.reshape(-1, *array.shape[-2:]).astype("f4"),
    )
    words = ((volume - volume.min()) / np.ptp(volume) * (1 << 20)).astype("i4")
    for name in ("5/3", "9/7", "db2", "db3", "db4"):
        lossless, lossy = (size(subject, "--transform", name, *mode) for mode in ((), ("--psnr", 50)))
        yield "Wavelets", name, {"lossless size / auto": lossless / usual[0], "size at 50 dB / auto": lossy / usual[1]}
        if name.startswith("db"):
            axes = (0, 1, 2) if len(volume) > 1 else (1, 2)
            peer = partial(pywt.wavedecn, volume, name, "periodization", 2, axes)
            yield "Lifting", name, {"speed / PyWavelets": speed_ratio(partial(lift, words, name, 2, 2), peer, TURNS)}


def first_plane(stream: Path) -> tuple[tuple[int, ...], int]:
    """Its block and the size of its codebook: the first fields after the plan that suit its length."""
    data = stream.read_bytes()
    for at in range(data.index(b"BRIK") + 16, len(data)):
        kind, *block, index_bits, mean_bits, entry_bits, shift = data[at : at + 8]
        if (
            kind == 0
            and min(block) > 0
            and max(block) <= 16
            and index_bits <= 12
            and 0 < mean_bits <= 12
            and 0 < entry_bits <= 16 - shift
        ):
            return tuple(block), 1 << index_bits
    raise SystemExit(f"{stream} has no plane of blocks")


def vq(subject: Subject, array: Array) -> Iterator[Row]:
    """On a box of at most a million samples, which is one brick."""
    box = array.reshape(-1, *array.shape[-2:])[:24, :192, :192]
    np.save(subject.scratch / "box.npy", box)
    own = Subject(subject.binary, subject.scratch / "box.npy", subject.scratch)
    for bits in (0.5, 1, 2):
        flags = ("--coder", "vq", "--bits-per-sample", bits)
        stream = own.compress("--strip-metadata", *flags)
        (block, codewords), decoded = first_plane(stream), own.samples(stream)
        reached, ours = (
            json.loads(own.run("info", stream, "--json"))["reached_psnr"],
            box.nbytes / 1e6 / own.speeds(*flags)[0],
        )
        counts = np.array(box.shape) // block

        def blocks(volume: Array, counts: Array = counts, block: tuple[int, ...] = block) -> Array:
            whole = volume[tuple(slice(side) for side in counts * block)].reshape(np.stack([counts, block], 1).ravel())
            return whole.transpose(0, 2, 4, 1, 3, 5).reshape(counts.prod(), -1).astype("f4")

        vectors, back = blocks(box), blocks(decoded)
        details, means = vectors - vectors.mean(1, keepdims=True), KMeans(codewords, n_init=1, random_state=0)
        with threadpool_limits(1):
            theirs = seconds(partial(means.fit, vectors))
        plain, apart = means.inertia_, means.fit(details).inertia_
        errors = (back - vectors).astype(float)
        row = {"PSNR, dB": reached, "dB above k-means": 10 * np.log10(plain / (errors**2).sum())}
        row |= {
            "details, dB above k-means": 10 * np.log10(apart / ((errors - errors.mean(1, keepdims=True)) ** 2).sum())
        }
        yield (
            "Vector quantization",
            f"{subject.path.name} at {bits}: {block}, {codewords}",
            row | {"speed / k-means": theirs / ours},
        )
