"""Runs each command on a volume and on ten times as much, and compares the time and the memory for a sample."""

import argparse
import os
import shutil
import tempfile
from pathlib import Path

import numpy as np
from measuring import Array, Cost, print_row, repeated, run, samples_of
from sources import SOURCES

SIDE, TURNS = 256, 2
FORMATS = ["netCDF-4, deflate", "HDF5", "Zarr 3, shards", "MRC", "MGZ", "FITS", "npz"]
LINES = [
    "compress scan.npy -o out.vxw --effort 4",
    "compress scan.npy -o out.vxw --format-version 1",
    "compress scan.npy -o out.vxw --exact",
    "compress scan.npy -o out.vxw --transform db4",
    "compress scan.npy -o out.vxw --transform dct --max-error 4",
    "compress scan.npy -o out.vxw --coder vq --bits-per-sample 1",
    "compress film.npy -o out.vxw --axes tyx",
    "compress film.npy -o out.vxw --axes tyx --max-error 4",
    "compress film.npy -o out.vxw --axes tyx --psnr 50",
    "compress spectra.npy -o out.vxw --axes y,x,channel --channels klt --max-error 4",
    *(f"decompress scan.vxw -o out.{extension}" for extension in ("nc", "h5", "ome.zarr", "fits", "mrc", "npz")),
    "convert scan.vxw -o out/slice.jph",
    "convert dicom -o out/ --syntax htj2k",
    "update edited.vxw scan.npy --at 0,0,0",
    "compact edited.vxw",
    "motion film.npy -o out.npy --axes tyx",
    "motion film.npy -o out.npy --axes tyx --method flow",
    "derive field.vxw -o out.npy --feature q",
    "trace field.vxw -o out.npy --seeds seeds.npy --step 0.5 --steps 200",
]


def write_inputs(binary: Path, scan: Array) -> list[str]:
    """Returns the lines that compress the other formats."""
    np.save("scan.npy", scan)
    np.save("film.npy", scan)
    np.save(
        "spectra.npy",
        np.moveaxis(scan[: len(scan) // 16 * 16].reshape(-1, 16, SIDE, SIDE), 1, -1).reshape(-1, SIDE, 16),
    )
    z, y, x = np.indices((len(scan) // 6, SIDE, SIDE), "f4") / 20
    np.save("field.npy", np.stack([np.sin(z) + np.cos(y), np.sin(x) + np.cos(z), np.sin(y) + np.cos(x)], -1))
    np.save("seeds.npy", np.random.default_rng(0).uniform(0, np.array(x.shape[::-1]) - 1, (x.size // 1000, 3)))
    run(binary, "compress", "scan.npy", "--strip-metadata", "-o", "scan.vxw")
    run(binary, "compress", "field.npy", "--max-error", 1e-3)
    SOURCES["DICOM series"].write(Path("dicom"), scan)
    paths = {Path(f"source{SOURCES[name].ending}"): SOURCES[name] for name in FORMATS}
    for path, source in paths.items():
        source.write(path, scan)
    return [f"compress {path} -o out.vxw" for path in paths]


def cost_of(binary: Path, line: str) -> Cost:
    for path in Path().glob("out*"):
        shutil.rmtree(path) if path.is_dir() else path.unlink()
    Path("out").mkdir()
    shutil.copy("scan.vxw", "edited.vxw")
    if line.startswith("compact"):
        run(binary, "update", "edited.vxw", "scan.npy", "--at", "0,0,0")
    return run(binary, *line.split(), "--device", "cpu", may_load=True)


def costs(binary: Path, scan: Array) -> dict[str, Cost]:
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        lines = write_inputs(binary, scan) + LINES
        return {line: min(cost_of(binary, line) for _ in range(TURNS)) for line in lines}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("volume", type=Path, help="a scan of 16 bits; it is repeated")
    parser.add_argument("--mebibytes", type=int, default=24, help="of the smaller volume")
    arguments = parser.parse_args()
    binary = arguments.binary.absolute()
    scan = repeated(samples_of(binary, arguments.volume), arguments.mebibytes, SIDE)
    usual, large = (costs(binary, own) for own in (scan, np.concatenate([scan, scan[::-1]] * 5)))
    for line, cost in large.items():
        ratios = {"time a sample": cost.seconds / usual[line].seconds, "memory a sample": cost.peak / usual[line].peak}
        row = {f"{name}, over the smaller's": own / 10 for name, own in ratios.items()}
        print_row(f"`{line}`", row | {"seconds": cost.seconds, "peak, MiB": cost.peak})


if __name__ == "__main__":
    main()
