"""Compresses a large array to Zarr on a Dask cluster, then reads it back and compares every sample.

python zarr_on_dask.py volume.zarr                          # worker processes on this machine
python zarr_on_dask.py /shared/volume.zarr --scheduler tcp://HOST:8786
"""

import argparse

import dask.array as da
import numpy as np
import zarr
from dask.distributed import Client, LocalCluster


def ripples(side: int, block: int) -> da.Array:
    """Noisy shells, made block by block on the workers."""
    z, y, x = da.meshgrid(*[da.arange(side, chunks=block, dtype=np.float32)] * 3, indexing="ij", sparse=True)
    shells = 2000 + 1000 * da.cos(da.sqrt(z**2 + y**2 + x**2) / 20)
    noise = da.random.default_rng(0).integers(0, 8, size=shells.shape, chunks=block, dtype=np.uint16)
    volume: da.Array = shells.astype(np.uint16) + noise
    return volume


def round_trip(path: str, side: int) -> None:
    shard = 128
    volume = ripples(side, shard)
    stored = zarr.create_array(
        path,
        shape=volume.shape,
        dtype=volume.dtype,
        chunks=(64, 64, 64),
        shards=(shard, shard, shard),
        serializer={"name": "voxwave", "configuration": {}},
        compressors=None,
    )
    # Each task writes one whole shard, so no lock is needed.
    da.store(volume, stored, lock=False)
    changed = int((da.from_array(zarr.open_array(path, mode="r"), chunks=shard) != volume).sum().compute())
    print(f"{volume.nbytes:,} bytes stored in {stored.nbytes_stored():,}; {changed} samples changed")
    if changed:
        raise SystemExit(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("path", help="a new Zarr store that every worker can reach")
    parser.add_argument("--side", type=int, default=1000, help="the side of the cube")
    parser.add_argument("--scheduler", help="the address of a running scheduler")
    arguments = parser.parse_args()
    if arguments.scheduler:
        with Client(arguments.scheduler):
            round_trip(arguments.path, arguments.side)
    else:
        with LocalCluster(n_workers=2, host="127.0.0.1", dashboard_address=None) as cluster, Client(cluster):
            round_trip(arguments.path, arguments.side)


if __name__ == "__main__":
    main()
