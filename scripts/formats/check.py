"""Round-trips every image in some folders, and compares it with what the reference libraries read.

python3 scripts/formats/check.py target/release/voxwave FOLDER...
"""

import argparse
import logging
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
import pydicom
import references
import samples
from references import Array, Reading

OUTCOMES = ["identical", "same samples", "refused", "no reference", "wrong"]
HIGHEST_REFUSED_SHARE = 0.05


class Refused(Exception):
    pass


class Wrong(Exception):
    pass


def require(condition: bool, fault: str) -> None:
    if not condition:
        raise Wrong(fault)


def same_values(left: Array, right: Array) -> bool:
    return np.array_equal(np.squeeze(left), np.squeeze(right), equal_nan=True)


def same_meaning(found: Reading, expected: Reading) -> bool:
    if expected.colours is not None:
        colours = np.squeeze(found.samples / np.iinfo(found.samples.dtype).max)
        return np.allclose(colours, np.squeeze(expected.colours), atol=1 / 255)
    if expected.scale in (None, (1, 0)):
        return same_values(found.real_values(), expected.samples)
    values = np.squeeze(expected.real_values())
    return np.allclose(np.squeeze(found.real_values()), values, atol=1e-6 * np.abs(values).max())


class Checker:
    def __init__(self, binary: Path, scratch: Path) -> None:
        self.binary, self.scratch, self.stream = binary, scratch, scratch / "stream.vxw"

    def run(self, *arguments: str | Path) -> str:
        done = subprocess.run([self.binary, *arguments, "--force"], capture_output=True, text=True, timeout=120)
        if done.returncode == 1:
            raise Refused(done.stderr.strip().split(": ", 2)[-1])
        require(done.returncode == 0, f"exit status {done.returncode}: {done.stderr}")
        return done.stderr

    def decompress(self, name: str) -> Path:
        shutil.rmtree(self.scratch / "out", ignore_errors=True)
        (self.scratch / "out").mkdir()
        try:
            self.run("decompress", self.stream, "-o", self.scratch / "out" / name)
        except Refused as refusal:
            raise Wrong(f"no {name}: {refusal}") from refusal
        return self.scratch / "out" / name

    def file(self, path: Path, expected: Reading | None) -> str:
        notes = self.run("compress", path, "-o", self.stream, "--verify")
        if expected is None:
            return "no reference"
        require(same_values(np.load(self.decompress("samples.npy")), expected.samples), "the samples differ")
        self.conversions(path, expected)
        restored = self.decompress(path.name)
        if "uncompressed" not in notes:
            for own in restored.parent.iterdir():
                is_same = references.plain_bytes(own) == references.plain_bytes(path.parent / own.name)
                require(is_same, f"{own.name} is not restored byte for byte")
            return "identical"
        found = references.read(restored)
        require(expected.is_compressed and not found.is_compressed, "the note on compression is untrue")
        require(same_values(found.samples, expected.samples), "the restored samples differ")
        require(found.tags == expected.tags, "the restored tags differ")
        return "same samples"

    def conversions(self, path: Path, expected: Reading) -> None:
        for name in ["converted.nii", "converted.nrrd", "converted.mha", "converted.tif"]:
            is_plain = expected.samples.dtype.kind != "c" and 2 <= expected.samples.ndim <= 4
            if references.format_of(Path(name)) == references.format_of(path) or not is_plain:
                continue
            found = references.read(self.decompress(name))
            if name.endswith(".nii") and found.samples.ndim == 5:
                found.samples = np.moveaxis(found.samples, 0, -1)
            require(same_meaning(found, expected), f"the values of {name} differ")
            if expected.affine is not None and (found.affine is not None or name.endswith(".nii")):
                is_same = found.affine is not None and np.allclose(found.affine, expected.affine, atol=1e-3)
                require(is_same, f"the geometry of {name} differs")

    def series(self, folder: Path) -> str:
        """The folder must come back, and its NIfTI form must put dcm2niix's values where dcm2niix does."""
        self.run("compress", folder, "-o", self.stream, "--verify")
        restored = self.decompress("series")
        contents = [{own.name: own.read_bytes() for own in place.iterdir()} for place in (folder, restored)]
        require(contents[0] == contents[1], "the folder is not restored byte for byte")
        converted = self.decompress("series.nii")
        subprocess.run(["dcm2niix", "-o", converted.parent, "-f", "peer", folder], capture_output=True, check=True)
        nib: Any = nibabel
        ours, peer = (nib.as_closest_canonical(nib.load(converted.with_stem(stem))) for stem in ("series", "peer"))
        require(np.allclose(ours.get_fdata(), peer.get_fdata(), rtol=1e-6), "dcm2niix has other values")
        require(ours.header.get_zooms()[3:] == peer.header.get_zooms()[3:], "dcm2niix has another time step")
        placed = nib.load(converted).affine
        # dcm2niix leaves the shear of a tilted series out of this file's affine, or only nears it.
        if abs(placed[:3, 1] @ placed[:3, 2]) < 1e-4:
            require(np.allclose(ours.affine, peer.affine, atol=1e-3), "dcm2niix has another geometry")
        if "MOSAIC" not in pydicom.dcmread(next(folder.iterdir())).get("ImageType", []):
            ends = [(placed @ [0, 0, z, 1])[:3] for z in (0, nib.load(converted).shape[2] - 1)]
            gaps = [np.abs(positions(folder) - end).sum(axis=1).min() for end in ends]
            require(max(gaps) < 1e-2, "the end slices are misplaced")
        return "identical"


def positions(folder: Path) -> Array:
    stated = np.array([pydicom.dcmread(path).ImagePositionPatient for path in folder.iterdir()], float)
    stated[:, :2] *= -1
    return stated


def outcomes(checker: Checker, root: Path) -> Iterator[tuple[str, str]]:
    for path in sorted(root.rglob("*")):
        kind = "DICOM series" if path.is_dir() and path.name.startswith("series") else references.format_of(path)
        if kind is None:
            continue
        try:
            expected = None if path.is_dir() else references.read(path)
        except Exception:
            expected = None
        try:
            yield kind, checker.series(path) if path.is_dir() else checker.file(path, expected)
        except Refused as refusal:
            outcome = "refused" if expected or path.is_dir() else "no reference"
            print(f"{outcome}: {path.relative_to(root)}: {refusal}")
            yield kind, outcome
        except Exception as fault:
            print(f"wrong: {path.relative_to(root)}: {fault!r}")
            yield kind, "wrong"


def report(checker: Checker, root: Path, title: str) -> bool:
    print(f"\n## {title}\n")
    counts: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for kind, outcome in outcomes(checker, root):
        counts[kind][outcome] += 1
    print(f"\n| format | files | {' | '.join(OUTCOMES)} |\n{'| --- ' * (len(OUTCOMES) + 2)}|")
    for kind, count in sorted(counts.items()):
        print(f"| {kind} | {count.total()} | {' | '.join(str(count[outcome]) for outcome in OUTCOMES)} |")
    passes = (not own["wrong"] and own["refused"] <= HIGHEST_REFUSED_SHARE * own.total() for own in counts.values())
    return bool(counts) and all(passes)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path, help="the voxwave command")
    parser.add_argument("folders", type=Path, nargs="*", help="folders named series* are also read as DICOM series")
    parser.add_argument("--no-generated", action="store_true", help="leave out the files that this script writes")
    arguments = parser.parse_args()
    if not shutil.which("dcm2niix"):
        parser.error("dcm2niix is not installed")
    warnings.simplefilter("ignore")
    logging.disable()
    with tempfile.TemporaryDirectory() as scratch:
        checker, generated = Checker(arguments.binary.resolve(), Path(scratch)), Path(scratch) / "generated"
        passes = [report(checker, folder, str(folder)) for folder in arguments.folders]
        if not arguments.no_generated:
            generated.mkdir()
            samples.write_all(generated)
            for name, shear, times in [("oblique", 0.0, 1), ("4d", 0.0, 3), ("scaled", 0.0, 1), ("tilted", 0.5, 1)]:
                samples.write_series(generated / f"series-{name}", shear, times, slopes_differ=name == "scaled")
            passes.append(report(checker, generated, "generated files"))
    return 0 if all(passes) else 1


if __name__ == "__main__":
    sys.exit(main())
