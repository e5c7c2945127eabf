"""Runs voxwave and its peers, and compares what they read."""

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import nibabel
import numpy as np
import SimpleITK as itk

COMMAND = Path(os.environ.get("VOXWAVE", Path(__file__).parents[2] / "target/debug/voxwave")).resolve()
FLIP = np.diag([-1.0, -1.0, 1.0, 1.0])


def run(line, status=0, under=()):
    done = subprocess.run([*under, COMMAND, *shlex.split(line)], capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done


def warnings(line):
    return run(line).stderr


def refusal(line):
    return run(line, status=1).stderr


def described(stream):
    return json.loads(run(f"info {stream} --json").stdout)


def axis_names(stream):
    return [axis["name"] for axis in described(stream)["axes"]]


def decoded(stream, flags=""):
    run(f"decompress {stream} -f -o decoded.npy {flags}")
    return np.load("decoded.npy")


def compressed(source):
    """The samples of `source` as a.vxw has them."""
    run(f"compress {source} -f -o a.vxw --verify")
    return decoded("a.vxw")


def listed(source):
    return {own["name"]: own for own in json.loads(run(f"info {source} --json").stdout)["variables"]}


def assert_equal(found, expected):
    """The same shape, type and values, in whichever byte order."""
    expected = np.asarray(expected)
    np.testing.assert_array_equal(found, expected.astype(expected.dtype.newbyteorder("=")), strict=True)


def waves(*shape, dtype="f4", top=100):
    place = np.indices(shape)
    smooth = sum(np.sin(own / (5 + 2 * axis)) for axis, own in enumerate(place)) / len(shape)
    return (top * (0.5 + 0.45 * smooth + 0.02 * np.random.default_rng(sum(shape)).random(shape))).astype(dtype)


def noise(*shape, dtype="i2", top=200):
    return np.random.default_rng(sum(shape)).integers(1, top, shape).astype(dtype)


def texture(kind, shape, low, high):
    """Waves with an edge, noise, the two extremes, a constant, or a few spikes."""
    random, place = np.random.default_rng(sum(shape)), np.indices(shape)
    waves = np.sin(place[0] / 9 + place[-1] / 17) * np.cos(place[1] / 23) + (place[1] > shape[1] / 2)
    shares = [
        (waves + 1) / 3.1 + 0.03 * random.random(shape),
        random.random(shape),
        random.integers(0, 2, shape),
        np.zeros(shape),
        0.5 + 0.5 * random.random(shape) * (random.random(shape) < 0.02),
    ]
    return np.rint(low + (high - low) * shares[kind]).astype(int)


def contents(path):
    path = Path(path)
    files = [own for own in path.rglob("*") if own.is_file()] if path.is_dir() else [path]
    return {own.relative_to(path): own.read_bytes() for own in files}


def assert_restores(source, stream="a.vxw"):
    shutil.rmtree("restored", ignore_errors=True)
    run(f"decompress {stream} -f -o restored{Path(source).suffix}")
    assert contents(f"restored{Path(source).suffix}") == contents(source)


def by_nibabel(path):
    """Values on the axes (x, y, z, ...), and the affine."""
    image = nibabel.load(path)
    return image.get_fdata(), image.affine


def by_itk(path):
    if Path(path).is_dir():
        image = itk.ReadImage(itk.ImageSeriesReader.GetGDCMSeriesFileNames(str(path)))
    else:
        image = itk.ReadImage(str(path))
    count, affine = image.GetDimension(), np.eye(4)
    steps, size = np.reshape(image.GetDirection(), (count, count)) * image.GetSpacing(), min(count, 3)
    affine[:size, :size], affine[:size, 3] = steps[:size, :size], image.GetOrigin()[:size]
    values = itk.GetArrayFromImage(image)
    values = values.transpose([*range(count)][::-1] + [*range(count, values.ndim)])
    return (values[:, :, None] if count == 2 else values), FLIP @ affine


def by_dcm2niix(folder):
    Path("peer").mkdir(exist_ok=True)
    subprocess.run(
        ["dcm2niix", "-b", "n", "-w", "1", "-o", "peer", "-f", "peer", folder], capture_output=True, check=True
    )
    return by_nibabel("peer/peer.nii")


def assert_lies_in(part, whole, tolerance=0.02):
    """Each sample of `part` has the value of the sample of `whole` at the same physical point."""
    (values, affine), (all_values, whole_affine) = part, whole
    indices = np.indices(values.shape[:3]).reshape(3, -1)
    there = (np.linalg.inv(whole_affine) @ affine @ np.vstack([indices, np.ones(indices.shape[1])]))[:3]
    nearest = np.rint(there).astype(int)
    assert np.abs(there - nearest).max() < tolerance and nearest.min() >= 0
    np.testing.assert_allclose(np.squeeze(values[tuple(indices)]), np.squeeze(all_values[tuple(nearest)]), rtol=1e-6)


def assert_same(one, other, tolerance=0.02):
    assert one[0].size == other[0].size
    assert_lies_in(one, other, tolerance)
