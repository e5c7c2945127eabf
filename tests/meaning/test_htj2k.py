"""HTJ2K files, as OpenJPH and OpenJPEG decode them."""

import struct
import subprocess
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from tools import refusal, run, texture

DECODERS = [lambda data: imagecodecs.htj2k_decode(data, planar=False), imagecodecs.jpeg2k_decode]
SHAPES = [(1, 1), (1, 300), (300, 1), (2, 3), (63, 47), (130, 257), (3, 33_000), (47, 63, 3), (1, 70, 3), (33, 20, 4)]
# They stay below the top of their types, where imagecodecs wraps what OpenJPH rounds up.
LOSSY = [((150, 203), 0, 62000, "u2"), ((150, 203), -900, 2000, "i2"), ((121, 130, 3), 0, 240, "u1")]


def exported(array, name="a.jhc", flags="", axes=None):
    """The file of each slice."""
    np.save("in.npy", array)
    for old in Path().glob("a*.j*"):
        old.unlink()
    run(f"convert in.npy -o {name} {flags} --axes {axes or ('yxc' if array.ndim == 3 else 'yx')}")
    return [path.read_bytes() for path in sorted(Path().glob("a*.j*"))]


def textures(shape, dtype):
    info = np.iinfo(dtype)
    return np.stack([texture(kind, shape, info.min, info.max) for kind in range(5)]).astype(dtype)


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_both_decoders_read_every_sample(shape):
    for dtype, name in zip(["u1", "i1", "u2", "i2"], ["a.jhc", "a.jph", "a.jph", "a.jhc"], strict=True):
        volume = textures(shape, dtype)
        for picture, file in zip(volume, exported(volume, name, axes="zyxc"[: volume.ndim]), strict=True):
            for decode in DECODERS:
                np.testing.assert_array_equal(decode(file).reshape(shape), picture, strict=True)


def test_the_programs_of_both_and_voxwave_open_the_files():
    picture = texture(0, (90, 131), 0, 4095).astype("u2")
    for name in ["a.jph", "a.jhc"]:
        exported(picture, name)
        for program in ["ojph_expand", "opj_decompress"]:
            subprocess.run([program, "-i", name, "-o", "out.pgm"], check=True, capture_output=True)
            assert Path("out.pgm").read_bytes().endswith(picture.astype(">u2").tobytes())
        run(f"convert {name} -f -o back.npy")
        np.testing.assert_array_equal(np.load("back.npy"), picture, strict=True)
    for name in ["b.jhc", "c.j2k"]:
        Path(name).write_bytes(Path("a.jhc").read_bytes())
        run(f"compress {name} -o stream.vxw -f")
        run("decompress stream.vxw")
        assert Path("stream").with_suffix(Path(name).suffix).exists()
    assert exported(picture, "a.jph")[0][16:32] == b"ftypjph \0\0\0\0jph "


@pytest.mark.parametrize(
    ("flags", "shape", "dtype"),
    [
        ("", (70, 131), "i2"),
        ("", (5, 7), "u1"),
        ("--psnr 45", (40, 67, 3), "u1"),
        ("--bits-per-sample 1", (70, 131), "u2"),
    ],
)
def test_every_device_writes_the_same_bytes(flags, shape, dtype):
    volume, axes = textures(shape, dtype), "zyxc"[: len(shape) + 1]
    expected = exported(volume, flags=f"{flags} --instruction-set reference --threads 1", axes=axes)
    for device in ["cpu", "gpu", "all"]:
        assert exported(volume, flags=f"{flags} --device {device}", axes=axes) == expected


@pytest.mark.parametrize(("shape", "low", "high", "dtype"), [*LOSSY, ((1, 3000), 0, 4095, "u2")])
def test_lossy_modes_hold_in_both_decoders(shape, low, high, dtype):
    picture = texture(0, shape, low, high).astype(dtype)
    lossless, spread = len(exported(picture)[0]), float(np.ptp(picture.astype(int)))

    def errors(flags):
        [file] = exported(picture, "a.jph", flags)
        assert len(file) < lossless
        return len(file), [np.abs(decode(file).reshape(shape).astype(float) - picture) for decode in DECODERS]

    for own in errors("--psnr 38")[1]:
        assert 38 <= 20 * np.log10(spread / np.sqrt(np.mean(own**2))) < 38.5
    bound = round(spread / 30)
    assert all(0.6 * bound < own.max() <= bound for own in errors(f"--max-error {bound}")[1])
    assert 1.4 < 8 * errors("--bits-per-sample 1.5")[0] / picture.size <= 1.5


def test_the_header_says_where_each_resolution_ends():
    picture = texture(0, (300, 2100), 0, 4095).astype("u2")
    [stream] = exported(picture)
    at, segments = 2, {}
    while stream[at + 1] != 0x90:
        end = at + 2 + int.from_bytes(stream[at + 2 : at + 4])
        segments[stream[at + 1]], at = stream[at + 4 : end], end
    order, levels = segments[0x52][1], segments[0x52][5]
    assert order == 2 and 2100 / 2**levels <= 64
    lengths = [own[1] for own in struct.iter_unpack(">BI" if segments[0x55][1] & 0x40 else ">BH", segments[0x55][2:])]
    assert len(lengths) == levels + 1 and at + sum(lengths) + 2 == len(stream)
    for resolution, end in enumerate(at + np.cumsum(lengths)):
        skipped = levels - resolution
        part = imagecodecs.htj2k_decode(stream[:end], skipres=skipped, resilient=True)
        np.testing.assert_array_equal(part, imagecodecs.htj2k_decode(stream, skipres=skipped))
        assert part.shape[1] == -(-2100 // 2**skipped)


def test_a_scan_is_about_as_small_as_openjph_makes_it(public):
    for name in ["ct_aorta", "mr_t2"]:
        run(f"convert {public}/../corpus/medical/{name}.nii.gz -f -o scan.npy")
        scan = np.load("scan.npy")[::8]
        theirs = sum(len(imagecodecs.htj2k_encode(own, reversible=True)) for own in scan)
        assert sum(map(len, exported(scan, "a.jph", axes="zyx"))) <= 1.02 * theirs


def test_what_cannot_be_written_is_refused():
    np.save("half.npy", np.ones((4, 4), "f2"))
    np.save("in.npy", texture(1, (40, 40), 0, 255).astype("u1"))
    assert "16 bits" in refusal("convert half.npy -o a.jph")
    assert "too few" in refusal("convert in.npy -o a.jph --bits-per-sample 0.01")
    assert "CPU only" in refusal("convert in.npy -o a.jp2 --device gpu")
    assert sorted(path.name for path in Path().iterdir()) == ["half.npy", "in.npy"]
