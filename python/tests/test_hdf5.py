"""The HDF5 filter, in h5py, netCDF4 and HDF5's own programs."""

import os
import subprocess
import sys
import zlib

import h5py
import numpy as np
import pytest

import voxwave
from voxwave.hdf5 import FILTER_ID, PLUGIN_PATH, Filter

TYPES = ["u1", "i1", "<u2", ">i2", ">u4", "<i4", "<u8", ">i8", "<f2", ">f2", "<f4", ">f4", "<f8", ">f8"]
CHUNKS = (8, 16, 32)


def waves(dtype="f4", shape=(13, 37, 45)):
    place = np.indices(shape)
    values = 60 + 50 * np.sin(place[-1] / 7 + place[0] / 5) * np.cos(place[len(shape) // 2] / 9)
    return (values + np.random.default_rng(1).random(shape) * 4).astype(dtype)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def stored(data, chunks=CHUNKS, **options):
    """What comes back from a closed file, and the bytes that it takes."""
    with h5py.File("a.h5", "w") as file:
        file.create_dataset("t", data=data, chunks=chunks, **options)
    with h5py.File("a.h5") as file:
        chunk_infos = map(file["t"].id.get_chunk_info, range(file["t"].id.get_num_chunks()))
        assert not any(own.filter_mask for own in chunk_infos), "HDF5 has left the filter out"
        return file["t"][...], file["t"].id.get_storage_size()


def error(found, expected):
    return np.abs(found.astype("f8") - expected.astype("f8")).max()


def run(*command, status=0):
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"HDF5_PLUGIN_PATH": PLUGIN_PATH})
    assert done.returncode == status, done.stderr
    return done.stdout + done.stderr


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_in_either_order_is_exact_or_within_its_bound(dtype):
    data = waves(dtype)
    exact, size = stored(data, **Filter())
    np.testing.assert_array_equal(exact, data, strict=True)
    assert size == stored(data.astype(data.dtype.newbyteorder()), **Filter())[1]
    for options in [{}, dict(shuffle=True, fletcher32=True)]:
        for rewritable in [True, False]:
            found, smaller = stored(data, **options, **Filter(max_error=3, rewritable=rewritable))
            assert 0 < error(found, data) <= 3 and smaller < size


@pytest.mark.parametrize("shape", [(1,), (5000,), (1, 1, 70), (40, 30, 3), (2, 3, 2, 1, 2, 3, 2, 9, 11)], ids=str)
def test_chunks_of_any_shape(shape):
    data = waves(shape=shape)
    for rewritable in [True, False]:
        assert error(stored(data, shape, **Filter(max_error=0.1, rewritable=rewritable))[0], data) <= 0.1


def test_what_is_no_number_stays_exact():
    records = np.array([(1, 2.5, b"abc")] * 50, "i2,>f8,S3")
    for data in [records, waves() > 60, waves() * (1 + 2j), np.array([b"one", b"three"] * 20)]:
        for shuffle in [False, True]:
            np.testing.assert_array_equal(stored(data, True, shuffle=shuffle, **Filter(max_error=9))[0], data)
    words = np.array(["one", "zwölf"] * 20, h5py.string_dtype())
    assert stored(words, True, **Filter(max_error=9))[0][1].decode() == "zwölf"


@pytest.mark.parametrize(("dtype", "fill"), [(">f4", -9999), ("<f8", 9.96921e36), (">i2", 61), ("<i8", 2**63 - 3)])
@pytest.mark.parametrize("rewritable", [True, False])
def test_fill_values_stay_in_their_places(dtype, fill, rewritable):
    data = waves(dtype)
    data[2:6, 5:20], data[9, :, 3] = fill, 70
    if data.dtype.kind == "f":
        data[0, 0, :3] = np.nan, np.inf, -np.inf
    with h5py.File("a.h5", "w") as file:
        chosen = Filter(max_error=2, fill_value=70, rewritable=rewritable)
        file.create_dataset("t", (15, 37, 45), dtype, chunks=CHUNKS, fillvalue=data[2, 5, 0], **chosen)[:13] = data
    with h5py.File("a.h5") as file:
        found, unwritten = file["t"][:13], file["t"][13:]
    assert (unwritten == data[2, 5, 0]).all()
    for value in [data[2, 5, 0], 70]:
        np.testing.assert_array_equal(found == value, data == value)
    np.testing.assert_allclose(found, data, rtol=0, atol=2)


@pytest.mark.parametrize("options", [{}, dict(fillvalue=-1), dict(fillvalue=-1, fill_time="never")], ids=str)
def test_the_padding_of_edge_chunks_is_outside_the_value_range(options):
    data = waves() + 1e4
    found, _ = stored(data, **options, **Filter(max_relative_error=0.01, rewritable=False))
    assert 0 < error(found, data) <= 0.01 * np.ptp(data)


def test_the_padding_of_edge_chunks_costs_nothing():
    data, chosen = waves(">f4"), Filter(max_error=0.1, rewritable=False)
    padded = stored(data, (16, 64, 64), maxshape=(None,) * 3, fillvalue=-1, **chosen)
    fitting = stored(data, data.shape, fillvalue=-1, **chosen)
    assert padded[1] == fitting[1] and np.array_equal(padded[0], fitting[0])


def test_a_small_chunk_is_a_stream_without_its_sections():
    data = waves("i2", (20, 30))
    stored(data, data.shape, **Filter())
    with h5py.File("a.h5") as file:
        chunk, stream = file["t"].id.read_direct_chunk((0, 0))[1], voxwave.compress(data)
    assert chunk[:2] == bytes([2, stream[14]]) and chunk[2 : 2 + chunk[1]] == stream[22 : 22 + chunk[1]]
    assert chunk[-4:] == zlib.crc32(chunk[:-4]).to_bytes(4, "little") and len(chunk) < len(stream) - 100


def test_errors_do_not_add_up_when_chunks_are_rewritten():
    data = waves()
    with h5py.File("a.h5", "w", rdcc_nbytes=0) as file:
        dataset = file.create_dataset("t", data.shape, data.dtype, chunks=data.shape, **Filter(max_error=0.5))
        for row in range(data.shape[1]):
            dataset[:, row] = data[:, row]
        assert 0.4 < error(dataset[...], data) <= 0.5


def test_behind_another_filter_it_is_exact_or_refused():
    def create(name, chosen):
        properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        properties.set_chunk(CHUNKS)
        properties.set_fletcher32()
        return file.create_dataset(name, data=waves("i2"), chunks=CHUNKS, dcpl=properties, **chosen)

    with h5py.File("a.h5", "w", rdcc_nbytes=0) as file:
        np.testing.assert_array_equal(create("exact", Filter())[...], waves("i2"))
        with pytest.raises(ValueError, match="behind the filter 3"):
            create("lossy", Filter(max_error=2))
        with pytest.raises(ValueError, match="behind the filter 6"):
            file.create_dataset("scaled", data=waves(), scaleoffset=2, **Filter(max_error=2))
        with pytest.raises(ValueError, match="no mode 9"):
            file.create_dataset("unknown", data=waves(), compression=FILTER_ID, compression_opts=(9,))
        assert list(file) == ["exact"]
    with pytest.raises(ValueError, match="rewritable needs max_error"):
        Filter(psnr=40)


def test_a_damaged_or_foreign_chunk_is_an_error(capfd):
    with h5py.File("a.h5", "w", rdcc_nbytes=0) as file:
        dataset = file.create_dataset("t", data=waves(), chunks=CHUNKS, **Filter(max_error=0.1))
        other = file.create_dataset("u", data=waves(), chunks=(4, 4, 40), **Filter())
        chunk = dataset.id.read_direct_chunk((0, 0, 0))[1]
        for wrong in [chunk[:-5], chunk[:99] + bytes(4) + chunk[103:], other.id.read_direct_chunk((0, 0, 0))[1]]:
            dataset.id.write_direct_chunk((0, 0, 0), wrong)
            with pytest.raises(OSError) as failure:
                dataset[0]
            assert "voxwave: the file is damaged" in str(failure.value) + capfd.readouterr().err


def test_other_programs_find_the_plugin_by_its_path():
    data, chosen = waves(">f4"), Filter(max_error=0.01)
    assert run(sys.executable, "-m", "voxwave.hdf5").strip() == PLUGIN_PATH
    stored(data)
    numbers = ",".join(map(str, chosen["compression_opts"][:3]))
    run("h5repack", "-f", f"UD={FILTER_ID},0,3,{numbers}", "a.h5", "b.h5")
    run("h5repack", "-l", "CHUNK=5x20x20", "b.h5", "c.h5")
    assert "voxwave (unregistered)" in run("h5dump", "-p", "-H", "c.h5")
    assert os.path.getsize("c.h5") < os.path.getsize("a.h5") / 2
    run("h5dump", "-d", "t", "-b", "LE", "-o", "c.raw", "c.h5")
    dumped = np.fromfile("c.raw", "<f4").reshape(data.shape)
    assert 0 < error(dumped, data) <= 0.01

    # Each of the two has an HDF5 library of its own, and both call the one plugin.
    script = """
        import ctypes, h5py, netCDF4, numpy as np
        data = netCDF4.Dataset("c.h5")["t"][:]
        with netCDF4.Dataset("d.nc", "w") as file:
            axes = [file.createDimension(name, side) for name, side in zip("zyx", data.shape)]
            variable = file.createVariable("t", "f4", axes, chunksizes=(8, 16, 32), fill_value=-1)
            library = ctypes.CDLL(netCDF4._netCDF4.__file__)
            assert not library.nc_def_var_filter(variable._grpid, variable._varid, 63096, ctypes.c_size_t(0), None)
            variable[:12] = data[:12]
        with h5py.File("d.nc", "r+") as file:
            file.create_dataset("u", data=file["t"][...], compression=63096)
            assert all("63096" in file[name]._filters for name in "tu")
            np.save("d.npy", file["u"][...])
    """
    run(sys.executable, "-c", "if True:" + script)
    np.testing.assert_array_equal(np.load("d.npy"), np.concatenate([dumped[:12], np.full((1, 37, 45), -1)]))
