"""Writes each of `streams.STREAMS` that is no golden file yet, and records the checksums of its samples."""

import tempfile
import zlib
from pathlib import Path

import numpy as np
import slow
from streams import STREAMS, compress, edited

import voxwave

FOLDER = Path(__file__).parents[2] / "tests" / "golden" / "v2"
LEVELS = (0, 1, 3)


def make(array, patches=(), **settings):
    """The stream, once it has been held to its samples."""
    file, meant = compress(array, **settings), array.copy()
    with tempfile.TemporaryDirectory() as scratch:
        for (place, values), latest in zip(
            patches, edited(Path(scratch, "a"), array, patches, **settings), strict=True
        ):
            meant[place], file = values, latest
    if not settings.keys() & {"psnr", "bits_per_sample", "max_relative_error"}:
        decoded = voxwave.decompress(file)
        if "max_error" in settings:
            np.testing.assert_allclose(decoded.astype(float), meant, rtol=0, atol=settings["max_error"])
        else:
            assert decoded.tobytes() == meant.tobytes()
    return file


def main():
    for name, (features, array, settings) in STREAMS.items():
        path = FOLDER / f"{name}.vxw"
        if path.exists():
            continue
        file, met = make(array, **settings), set()
        if "coder" not in settings:
            for level in LEVELS:
                slow.decode(file, level, met)
        if missing := set(filter(None, features.split(", "))) - met:
            print(f"{name} is not written, as it lacks {missing}")
            continue
        path.write_bytes(file)
        checksums = [f"{zlib.crc32(voxwave.open(path, level=level)[...].tobytes()):08x}" for level in LEVELS]
        with open(FOLDER / "checksums.txt", "a") as recorded:
            print(name, *checksums, file=recorded)


if __name__ == "__main__":
    main()
