import numpy as np
import pytest
import pywt
from scipy.ndimage import gaussian_filter

import voxwave
from voxwave._native import lift

WAVELETS = ["5/3", "9/7", "db2", "db3", "db4"]
RANDOM = np.random.default_rng(5)


def smooth(*shape, width=2.0):
    field = gaussian_filter(np.random.default_rng(len(shape)).normal(size=shape), width)
    return (field / np.ptp(field) * 1000).astype("f4")


def spectra(*shape, channels=40):
    sources = smooth(*shape, 3, width=[1.5] * len(shape) + [0])
    mixed = sources @ np.random.default_rng(1).normal(size=(3, channels)) + 50 * np.arange(channels)
    return (mixed + np.random.default_rng(2).normal(size=mixed.shape)).astype("f4")


def psnr(array, data):
    errors = voxwave.decompress(data).astype("f8") - array
    return 20 * np.log10((np.nanmax(array) * 1.0 - np.nanmin(array)) / np.sqrt(np.nanmean(errors**2)))


def everywhere(array, **settings):
    data = voxwave.compress(array, device="cpu", **settings)
    decoded = voxwave.decompress(data, device="cpu")
    assert voxwave.compress(array, device="gpu", **settings) == data
    assert voxwave.decompress(data, device="gpu").tobytes() == decoded.tobytes()
    return data, decoded


def opened(tmp_path, data, device="cpu"):
    (tmp_path / "a.vxw").write_bytes(data)
    return voxwave.open(tmp_path / "a.vxw", device=device)


@pytest.mark.parametrize(("name", "scale"), [("db2", 0.8365163), ("db3", 1.0475237), ("db4", 0.8421450)])
def test_lifting_agrees_with_pywavelets_away_from_the_borders(name, scale):
    words, moments = RANDOM.integers(-(1 << 20), 1 << 20, (30, 40, 50), "i4"), int(name[-1])
    found = lift(words, name, 1, 1)
    for key, band in pywt.dwtn(words[1:, 1:, 1:].astype("f8"), name, "zero").items():
        shifts = [moments - 2 if kind == "a" else 0 for kind in key]
        theirs = band[tuple(slice(6 + shift, n // 2 - 6 + shift) for shift, n in zip(shifts, words.shape, strict=True))]
        places = zip([kind == "d" for kind in key], words.shape, strict=True)
        ours = found[tuple(slice(6 + high * n // 2, n // 2 - 6 + high * n // 2) for high, n in places)]
        assert np.abs(ours * scale ** (3 - 2 * key.count("d")) - theirs).max() < 2e-4 * (1 << 20), key


@pytest.mark.parametrize("transform", WAVELETS)
def test_each_wavelet_is_lossless_and_gives_a_file_of_its_own(transform):
    scan = smooth(12, 47, 63).astype("i2")
    for array in (
        scan,
        RANDOM.integers(-(2**31), 2**31, (3, 9, 70), "i4"),
        smooth(33, 40, 3).astype("u1"),
        smooth(5, 9, 70),
    ):
        assert np.array_equal(voxwave.decompress(voxwave.compress(array, transform=transform)), array)
    data, decoded = everywhere(scan, transform=transform)
    assert np.array_equal(decoded, scan) and len(data) < scan.nbytes / 2
    assert all(voxwave.compress(scan, transform=other) != data for other in {"auto", *WAVELETS} - {transform})


@pytest.mark.parametrize("transform", ["5/3", "db2", "db3", "db4", "dct"])
def test_each_transform_keeps_every_lossy_mode_with_regions_and_levels(tmp_path, transform):
    field = smooth(21, 70, 91, width=4)
    field[3:6, 20:30, 40:] = np.nan
    assert 50 <= psnr(field, voxwave.compress(field, psnr=50, transform=transform)) < 50.2
    assert 0.9 < len(voxwave.compress(field, bits_per_sample=1, transform=transform)) * 8 / field.size <= 1
    data, decoded = everywhere(field, max_error=1, transform=transform)
    assert np.nanmax(np.abs(decoded - field)) <= 1 and np.array_equal(np.isnan(decoded), np.isnan(field))
    usual = voxwave.compress(field, max_error=1, transform="9/7")
    assert data != usual and len(data) < 3 * len(usual)
    on_cpu, on_gpu = opened(tmp_path, data), opened(tmp_path, data, "gpu")
    assert np.array_equal(on_cpu[7:, 9:50, 33:], decoded[7:, 9:50, 33:])
    for level in (1, 3, 5):
        assert np.array_equal(on_cpu.levels[level][...], on_gpu.levels[level][...], equal_nan=True)
    assert np.nanmean(np.abs(on_cpu.levels[1][...] - field[::2, ::2, ::2])) < 15


@pytest.mark.parametrize("settings", [{"transform": "dct"}, {"transform": "db4"}, {"channels": "klt"}])
@pytest.mark.parametrize("coder", ["ans", "bcwt", "rlh", "ebcot"])
def test_awkward_arrays_keep_their_bound(settings, coder):
    shapes = [(1, 1, 1), (1, 1, 70), (1, 70, 1), (33, 1, 1), (1, 63, 47), (3, 5, 33, 34), (20, 1, 9, 9)]
    for shape in shapes:
        noise = RANDOM.integers(-(2**15), 2**15, (*shape, 2), "i2")
        for array, bound in [(noise, 900), (noise * 0 - 7, 2), (smooth(*shape, 2), 0.5), (smooth(*shape, 2), 1e-7)]:
            data = voxwave.compress(array, max_error=bound, coder=coder, channels_last=True, **settings)
            assert np.abs(voxwave.decompress(data).astype("f8") - array).max() <= bound, shape


def test_a_film_takes_the_dct_on_every_device():
    film = np.stack([np.roll(smooth(1, 64, 80), 2 * frame, -1) for frame in range(6)])
    data, decoded = everywhere(film, max_error=2, transform="dct")
    assert np.abs(decoded - film).max() <= 2
    assert len(data) < 0.7 * len(voxwave.compress(film, max_error=2, transform="dct", frames_together=1))


@pytest.mark.parametrize(("shape", "channels"), [((50, 70), 40), ((9, 20, 33), 5), ((24, 32), 300)])
def test_a_klt_is_chosen_for_channels_that_are_alike(tmp_path, shape, channels):
    cube = spectra(*shape, channels=channels)
    cube[..., 3:5, 7:9, 1] = np.nan
    data, decoded = everywhere(cube, max_error=5, channels_last=True)
    assert data == voxwave.compress(cube, max_error=5, channels_last=True, channels="klt")
    assert len(data) < 0.8 * len(voxwave.compress(cube, max_error=5, channels_last=True, channels="none"))
    assert np.nanmax(np.abs(decoded - cube)) <= 5 and np.array_equal(np.isnan(decoded), np.isnan(cube))
    on_cpu, on_gpu = opened(tmp_path, data), opened(tmp_path, data, "gpu")
    assert np.array_equal(on_gpu[..., 9:, 2], decoded[..., 9:, 2])
    for level in (1, 5):
        assert np.array_equal(on_cpu.levels[level][...], on_gpu.levels[level][...], equal_nan=True)
    assert (
        np.nanmean(np.abs(on_cpu.levels[1][...] - cube[(slice(None, None, 2),) * len(shape)]))
        < 0.02 * np.ptp(cube[..., 2]) + 25
    )


@pytest.mark.parametrize("transform", ["auto", "dct"])
def test_a_klt_meets_a_psnr_and_a_size(transform):
    cube, settings = spectra(50, 70), {"channels_last": True, "transform": transform}
    data, _ = everywhere(cube, psnr=55, **settings)
    assert (
        55 <= psnr(cube, data) < 55.2
        and len(data) < len(voxwave.compress(cube, psnr=55, channels="none", **settings)) / 3
    )
    data, plain = (voxwave.compress(cube, bits_per_sample=0.5, channels=own, **settings) for own in ("auto", "none"))
    assert len(data) <= cube.size / 16 and psnr(cube, data) > psnr(cube, plain) + 10


@pytest.mark.parametrize("mode", [{"psnr": 45}, {"max_error": 3}])
def test_a_klt_is_left_out_where_it_does_not_pay(mode):
    apart = smooth(60, 70, 6, width=[2, 2, 0])
    # Their noise is alike, but the quantizer drops that.
    for cube in (
        apart,
        smooth(60, 70, 6, width=[9, 9, 0]) * np.logspace(0, -2, 6, dtype="f4") + smooth(60, 70, 1, width=0) / 200,
    ):
        auto, none = (voxwave.compress(cube, channels_last=True, channels=own, **mode) for own in ("auto", "none"))
        assert len(auto) <= len(none)


@pytest.mark.parametrize("dtype", ["u1", "i2", "f4", "f8"])
def test_vq_keeps_its_rate_and_tells_its_error(tmp_path, dtype):
    field, last = (smooth(20, 50, 61) / 5 + 128).astype(dtype), 0
    for bits in (0.25, 1, 2, 4):
        data = voxwave.compress(field, coder="vq", bits_per_sample=bits)
        volume, errors = opened(tmp_path, data), voxwave.decompress(data) - field.astype("f8")
        assert 0.8 * bits < len(data) * 8 / field.size <= bits and volume.coder == "vq" and volume.max_error is None
        assert volume.reached_psnr == pytest.approx(psnr(field, data)) and volume.reached_psnr > last + 2
        assert volume.reached_max_error == np.abs(errors).max()
        last = volume.reached_psnr
    assert np.array_equal(volume.levels[1][2:, 3:], voxwave.decompress(data)[4::2, 6::2, ::2]) and last > 40


def test_vq_takes_a_rate_beyond_all_use():
    ample, endless = (voxwave.compress(smooth(8, 20, 30), coder="vq", bits_per_sample=bits) for bits in (1e4, 1e300))
    assert np.array_equal(voxwave.decompress(endless), voxwave.decompress(ample))


def test_vq_keeps_holes_and_gives_the_same_bytes_on_every_device():
    field = smooth(3, 10, 30, 41, 2)
    field[:, 2:, :9, 20:], field[1, 1, 1, 1] = np.nan, -9999
    _, decoded = everywhere(field, coder="vq", bits_per_sample=2, fill_value=-9999)
    assert np.array_equal(np.isnan(decoded), np.isnan(field)) and np.array_equal(decoded == -9999, field == -9999)
    for array in (np.full((40, 50), -3, "i2"), np.zeros((1, 1, 999), "f4"), np.full((40, 50), np.nan)):
        assert everywhere(array, coder="vq", bits_per_sample=4)[1].tobytes() == array.tobytes()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"coder": "vq"}, "needs bits-per-sample, not lossless"),
        ({"coder": "vq", "max_error": 1}, "no bound"),
        ({"coder": "vq", "psnr": 30}, "not psnr"),
        ({"coder": "vq", "bits_per_sample": 0.01}, "too few"),
        ({"coder": "vq", "bits_per_sample": 2, "transform": "dct"}, "no transform"),
        ({"transform": "dct"}, "lossy mode"),
        ({"channels": "klt"}, "lossy mode"),
        ({"channels": "klt", "psnr": 30}, "several channels"),
        ({"transform": "db5"}, "db4"),
        ({"channels": "pca"}, "klt"),
    ],
)
def test_settings_that_cannot_work_are_named(settings, cause):
    with pytest.raises(ValueError, match=cause):
        voxwave.compress(smooth(9, 20, 30), **settings)
