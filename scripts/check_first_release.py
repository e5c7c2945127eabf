#!/usr/bin/env python3
"""Has the first release read what `--format-version 1` writes.

    scripts/check_first_release.py target/release/voxwave [FILE_OR_FOLDER...]

That release is built from this repository's history. Both commands must give the same samples, and from a lossless
stream the same source files, if that release knows their format. The sources are the sample scan, and all files in
the folders that are named.
"""

import filecmp
import itertools
import json
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FIRST_RELEASE = "3094d98"
SETTINGS = [
    "--max-relative-error 1e-3",
    "--coder bcwt",
    "--psnr 50 --coder rlh",
    "--effort 3 --strip-metadata",
    "--coder ebcot --bits-per-sample 2",
    "--effort 1 --max-error 2",
    "--exact",
]


def build_first_release() -> Path:
    folder = ROOT / "target" / "first-release"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "Cargo.toml").exists():
        files = subprocess.run(["git", "archive", FIRST_RELEASE], cwd=ROOT, check=True, stdout=subprocess.PIPE)
        subprocess.run(["tar", "-x"], cwd=folder, input=files.stdout, check=True)
    build = "cargo build --locked --bin voxwave --no-default-features --features cli --target-dir target"
    subprocess.run(build.split(), cwd=folder, check=True)
    return folder / "target" / "debug" / "voxwave"


def error_of(command: Path, *words: str | Path, folder: Path) -> str:
    done = subprocess.run([command, *words], cwd=folder, capture_output=True, text=True, errors="replace", check=False)
    return (done.stderr.strip() or f"status {done.returncode}") if done.returncode else ""


def restores_a_source(command: Path, folder: Path) -> bool:
    """Other files are written anew, with the headers and UIDs of each release."""
    done = subprocess.run([command, "info", "in.vxw", "--json"], cwd=folder, capture_output=True, check=True)
    info = json.loads(done.stdout)
    return info["mode"] == "lossless" and info["source_format"] is not None


def are_same(one: Path, other: Path) -> bool:
    names = [sorted(path.relative_to(top) for path in top.rglob("*") if path.is_file()) for top in (one, other)]
    return names[0] == names[1] and all(filecmp.cmp(one / name, other / name, shallow=False) for name in names[0])


def check(new: Path, old: Path, source: Path, flags: list[str], scratch: Path) -> str:
    """Says what became of a source. Faults begin with "WRONG"."""
    if refusal := error_of(new, "compress", source, *flags, "--format-version", "1", "-o", "in.vxw", folder=scratch):
        if "format version 1" in refusal:
            return "refused: " + refusal[refusal.index("format version 1") :][:60]
        is_never_taken = error_of(new, "compress", source, *flags, "-o", "in.vxw", folder=scratch)
        return "not taken in either version" if is_never_taken else f"WRONG: {refusal}"
    if error := error_of(old, "verify", "in.vxw", folder=scratch):
        return f"WRONG: {error}"
    has_source = restores_a_source(old, scratch) and "--strip-metadata" not in flags
    for name, words in (("samples", ["-o", "out.raw"]), ("source", [])):
        folders = [scratch / name / own for own in ("new", "old")]
        for command, folder in zip((new, old), folders, strict=True):
            folder.mkdir(parents=True)
            (folder / "in.vxw").write_bytes((scratch / "in.vxw").read_bytes())
            if error := error_of(command, "decompress", "in.vxw", *words, folder=folder):
                return f"WRONG: the {name}, by the {folder.name} command: {error}"
        if (name == "samples" or has_source) and not are_same(*folders):
            return f"WRONG: the {name} came back otherwise"
    return "the same samples and source" if has_source else "the same samples"


def sources_in(path: Path) -> list[Path]:
    """A store, or a folder of DICOM slices, is one source."""
    if path.is_file() or path.suffix == ".zarr" or path.name.startswith("series_"):
        return [path]
    return [source for child in sorted(path.iterdir()) for source in sources_in(child)]


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    new, old = Path(sys.argv[1]).resolve(), build_first_release()
    paths = [ROOT / "data" / "S0_10slices.nii.gz", *(Path(word).resolve() for word in sys.argv[2:])]
    settings, outcomes = itertools.cycle(SETTINGS), Counter[str]()
    for number, source in enumerate(own for path in paths for own in sources_in(path)):
        for flags in ["", *itertools.islice(settings, 1 if number else len(SETTINGS))]:
            with tempfile.TemporaryDirectory() as scratch:
                outcome = check(new, old, source, flags.split(), Path(scratch))
            outcomes[outcome] += 1
            if outcome.startswith("WRONG"):
                print(source, flags, outcome, flush=True)
    for outcome, count in outcomes.most_common():
        print(f"{count:5} {outcome}")
    return any(outcome.startswith("WRONG") for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
