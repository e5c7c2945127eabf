"""The command with the vq coder and the transforms that can be named."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
from tools import decoded, described, refusal, run

Z, Y, X = np.ogrid[:64, :96, :128]
SCAN = (900 * np.sin(X / 3) * np.cos(Y / 4 + Z / 9)).astype("i2")


def picture(line):
    run(f"view {line} --screenshot a.png -f --size 400x400 --labels off --window=-900,900 --render mip")
    return imagecodecs.imread("a.png").astype(int)


def test_info_gives_the_error_and_an_edit_is_refused():
    np.save("a.npy", SCAN)
    assert "bits-per-sample" in refusal("compress a.npy --coder vq") and not Path("a.vxw").exists()
    run("compress a.npy --coder vq --bits-per-sample 2 --verify")
    errors, info = decoded("a.vxw") - SCAN.astype("f8"), described("a.vxw")
    assert info["reached_max_error"] == np.abs(errors).max()
    assert info["reached_psnr"] == pytest.approx(20 * np.log10(np.ptp(SCAN) / np.sqrt(np.mean(errors**2))))
    assert f"PSNR {info['reached_psnr']:.2f} dB, largest error" in run("info a.vxw").stdout
    assert "vq" in refusal("update a.vxw a.npy --at 0,0,0")


def test_the_viewer_shows_every_sample_in_a_quarter_of_the_raw_memory():
    np.save("a.npy", scan := np.tile(SCAN, (1, 2, 2)))
    run("compress a.npy --coder vq --bits-per-sample 2")
    run("convert a.vxw -o decoded.vxw")
    expected, quarter = picture("decoded.vxw"), f"--gpu-memory {scan.nbytes // 4096}KiB"
    assert np.abs(picture(f"a.vxw {quarter}") - expected).max() <= 1
    assert np.mean(np.abs(picture(f"decoded.vxw {quarter}") - expected) > 1) > 0.1, "pages need more"
    assert np.abs(picture("a.vxw --overlay decoded.vxw") - picture("decoded.vxw --overlay a.vxw")).max() <= 1


def test_a_klt_gives_the_same_file_slab_by_slab():
    cube = np.tile(SCAN[:3], (1, 4, 3)).transpose(1, 2, 0) @ np.random.default_rng(0).normal(size=(3, 40))
    np.save("a.npy", cube.astype("f4"))
    for name, flags in [("a", ""), ("b", "--memory 48M"), ("c", "--channels none")]:
        run(f"compress a.npy -o {name}.vxw --axes y,x,channel --max-error 4 --transform db3 {flags}")
    assert Path("a.vxw").read_bytes() == Path("b.vxw").read_bytes()
    assert 3 * Path("a.vxw").stat().st_size < Path("c.vxw").stat().st_size
    assert np.abs(decoded("b.vxw") - np.load("a.npy")).max() <= 4
