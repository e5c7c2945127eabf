import subprocess
import sys
from pathlib import Path

import dask.array as da
import numpy as np
import pytest
import zarr
from dask.distributed import Client, LocalCluster

import voxwave


@pytest.mark.parametrize("limit", ["auto", "3MiB", "5MiB"])
def test_chunks_end_where_bricks_do(scan, scan_path, limit):
    volume = voxwave.open(scan_path)
    array = da.from_array(volume, chunks=limit)
    assert limit == "auto" or array.npartitions > 1
    for sizes, brick in zip(array.chunks, volume.chunks, strict=True):
        assert all(size % brick == 0 for size in sizes[:-1])
    assert np.array_equal(array.compute(), scan)


def test_another_level_or_file_is_another_dask_array(tmp_path):
    names = []
    for value in (1, 2, 2):
        voxwave.save(tmp_path / "a.vxw", np.full((8, 8), value))
        names += [da.from_array(level).name for level in voxwave.open(tmp_path / "a.vxw").levels[:2]]
    assert len(set(names[:4])) == 4


def test_worker_processes_copy_a_file_to_zarr_and_read_it_back(scan, scan_path, tmp_path):
    volume = voxwave.open(scan_path)
    options = {"serializer": {"name": "voxwave", "configuration": {}}, "compressors": None}
    stored = zarr.create_array(tmp_path, shape=scan.shape, dtype=scan.dtype, chunks=(32, 128, 128), **options)
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster):
        da.store(da.from_array(volume, chunks=volume.chunks).rechunk(stored.chunks), stored, lock=False)
        assert np.array_equal(da.from_zarr(tmp_path).compute(), scan)
    assert stored.nbytes_stored() < scan.nbytes / 3


def test_the_example_runs(tmp_path):
    example = Path(__file__).parents[1] / "examples/zarr_on_dask.py"
    output = subprocess.check_output([sys.executable, example, tmp_path / "a.zarr", "--side", "150"], text=True)
    assert "6,750,000 bytes" in output
    assert "; 0 samples changed" in output
    assert zarr.open_array(tmp_path / "a.zarr")[:].min() >= 1000
