"""FITS against astropy, and .npz against NumPy."""

from pathlib import Path

import nibabel
import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from tools import (
    assert_equal,
    assert_restores,
    axis_names,
    compressed,
    decoded,
    described,
    listed,
    refusal,
    run,
    warnings,
    waves,
)

SKY = dict(CTYPE1="RA---TAN", CTYPE2="DEC--TAN", CRVAL1=150.0, CRVAL2=2.0, CRPIX1=11.0, CRPIX2=7.5)
SPECTRUM = dict(CTYPE3="FREQ", CUNIT3="Hz", CRVAL3=1.4e9, CDELT3=-1e5, CRPIX3=2.0)


def read(path):
    with fits.open(path, memmap=False) as units:
        units.verify("exception")
        return units[0].data.astype(units[0].data.dtype.newbyteorder("=")), units[0].header


@pytest.mark.parametrize("dtype", ["u1", "i1", "i2", "u2", "i4", "u4", "i8", "u8", "f4", "f8"])
def test_every_type(dtype):
    values = waves(5, 13, 17, dtype=dtype)
    values.flat[:2] = [np.nan, -np.inf] if dtype[0] == "f" else [np.iinfo(dtype).min, np.iinfo(dtype).max]
    table = fits.BinTableHDU.from_columns([fits.Column("flux", "E", array=[1.0, 2.0])])
    fits.HDUList([fits.PrimaryHDU(values), table]).writeto("in.fits", checksum=True)
    assert_equal(compressed("in.fits"), values)
    assert_restores("in.fits")
    run("decompress a.vxw -o part.fits --region :4,:,:9")
    assert_equal(read("part.fits")[0], values[:4, :, :9])


@pytest.mark.parametrize(
    "matrix",
    [dict(CDELT1=-1e-3, CDELT2=1e-3, PC1_2=0.2), dict(CD1_1=-1e-3, CD1_2=2e-4, CD2_1=1e-4, CD2_2=1e-3, CD3_3=-1e5)],
)
def test_a_part_keeps_its_place_on_the_sky(matrix):
    header = fits.Header(SKY | SPECTRUM | matrix | dict(BUNIT="Jy/beam", OBJECT="it's " + "long " * 30))
    header["HIERARCH ESO DET GAIN"], header["HISTORY"] = (1.5, "a comment"), "made up"
    fits.writeto("in.fits", waves(9, 20, 30), header)
    compressed("in.fits")
    info = described("a.vxw")
    assert ([own["dimension"] for own in info["axes"]], info["value_unit"], info["axes"][0]["step"]) == (
        ["freq", "dec", "ra"],
        "Jy/beam",
        1e5,
    )
    run("decompress a.vxw -o part.fits --level 1 --region 1:,3:8,2:")
    values, found = read("part.fits")
    assert_equal(values, waves(9, 20, 30)[2::2, 6:16:2, 4::2])
    assert all(str(found[key]) == str(header[key]) for key in ["OBJECT", "ESO DET GAIN", "HISTORY", "BUNIT"])
    pixels = np.array([[0, 0, 0], [5, 3, 2]])
    np.testing.assert_allclose(
        WCS(found).wcs_pix2world(pixels, 0), WCS(header).wcs_pix2world(2 * pixels + [4, 6, 2], 0), rtol=1e-12
    )


def test_scaling_blanks_and_a_bound_in_real_values():
    unit = fits.PrimaryHDU(waves(6, 40, 50, dtype="i2", top=9000))
    unit.data[2, 5:9] = 8600
    unit.header.update(BSCALE=0.01, BZERO=5.0, BLANK=8600)
    unit.writeto("in.fits")
    run("compress in.fits -o a.vxw --max-error 0.25")
    for flags in ["", "--region :5,:,:"]:
        run(f"decompress a.vxw -fo back.fits {flags}")
        found, source = read("back.fits")[0][:5], read("in.fits")[0][:5]
        np.testing.assert_array_equal(np.isnan(found), np.isnan(source))
        assert np.isnan(source).any() and 0.2 < np.nanmax(np.abs(found - source)) <= 0.25
    assert read("back.fits")[1]["LOSSY"]


def test_extensions_and_compressed_tiles():
    arrays = {
        "SCI": waves(40, 50),
        "ERR": waves(40, 50, dtype="f8"),
        "DQ": waves(40, 50, dtype="u2"),
        "SCI_4": waves(4, 40, 50, dtype="i4"),
    }
    units = [fits.ImageHDU(arrays[name], name=name) for name in ["SCI", "ERR"]]
    units += [
        fits.CompImageHDU(arrays["DQ"], name="DQ"),
        fits.CompImageHDU(arrays["SCI_4"], name="SCI", compression_type="GZIP_2"),
    ]
    units += [
        fits.CompImageHDU(waves(40, 50), name="NOISY", quantize_method=1),
        fits.BinTableHDU.from_columns([fits.Column("a", "E", array=[1.0])]),
    ]
    fits.HDUList([fits.PrimaryHDU(header=fits.Header(dict(TELESCOP="none"))), *units]).writeto("in.fits")
    assert listed("in.fits")["HDU6"]["dtype"] == "a table"
    assert "HDU6 (a table)" in warnings("compress in.fits -o out")
    for name, values in (arrays | {"NOISY": fits.getdata("in.fits", "NOISY")}).items():
        run(f"decompress out/{name}.vxw")
        found, header = read(f"out/{name}.fits")
        assert_equal(found, values)
        assert header["TELESCOP"] == "none" and described(f"out/{name}.vxw")["ever_lossy"] == (name == "NOISY")
    assert_equal(compressed("in.fits --variable 2"), arrays["ERR"])
    Path("in.fits").write_bytes(Path("in.fits").read_bytes().replace(b"'1PB", b"'1\xffB"))
    assert "not ASCII" in refusal("compress in.fits --variable DQ")


def test_a_scan_as_fits():
    image = nibabel.Nifti1Image(
        waves(9, 8, 7, 3, dtype="u2"), nibabel.affines.from_matvec(np.diag([2.0, -3, 4]), [5, 6, 7])
    )
    image.header.set_slope_inter(0.5, -10)
    image.header.set_xyzt_units("mm", "sec")
    nibabel.save(image, "in.nii")
    run("convert in.nii -o scan.fits")
    np.testing.assert_array_equal(read("scan.fits")[0].T, nibabel.load("in.nii").get_fdata())
    np.testing.assert_allclose(WCS(read("scan.fits")[1]).sub(3).wcs_pix2world([[1, 1, 1]], 0), [[7, 3, 11]])
    run("compress scan.fits -o a.vxw")
    assert axis_names("a.vxw") == ["time", *"zyx"]
    np.testing.assert_allclose(described("a.vxw")["affine"], image.affine)


@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz(save):
    large = dict(
        plain=waves(6, 20, 30),
        big=waves(6, 20, 30, dtype=">i4"),
        fortran=np.asfortranarray(waves(6, 20, 30, dtype="f2")),
        mask=waves(6, 20, 30) > 50,
        field=waves(20, 30) * (1 + 1j),
    )
    small = dict(spacing=np.array([1.0, 2.0]), step=np.float32(0.1), names=np.array(["a", "bü"]), none=np.zeros((0, 2)))
    save("in.npz", **large, **small)
    assert [name for name, own in listed("in.npz").items() if own["large"]] == list(large)
    run("compress in.npz -o out --verify")
    found = {}
    for name in large:
        run(f"decompress out/{name}.vxw")
        found |= np.load(f"out/{name}.npz")
    assert found.keys() == (large | small).keys()
    for name, values in (large | small).items():
        assert_equal(found[name], values)

    save("one.npz", large["plain"])
    run("compress one.npz")
    assert_equal(decoded("one.vxw"), large["plain"])
    damaged = bytearray(Path("one.npz").read_bytes())
    damaged[-900] ^= 1
    Path("one.npz").write_bytes(damaged)
    assert "damaged" in refusal("compress one.npz -f")
