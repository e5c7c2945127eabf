"""What stored values stand for: scaling, tables, colours, padding and past loss."""

import imagecodecs
import nibabel
import nrrd
import numpy as np
import pydicom
import pytest
import SimpleITK as itk
import tifffile
from numpy.testing import assert_allclose, assert_array_equal
from pydicom.pixels import apply_color_lut, apply_modality_lut, convert_color_space
from scanner import tagged, write, write_series, write_slice
from tools import assert_restores, compressed, decoded, described, noise, refusal, run, warnings

VOLUMES = ["a.nii", "a.nrrd", "a.mha", "a.tif", "a.dcm"]


def shown(name):
    return itk.GetArrayFromImage(itk.ReadImage(name)).squeeze()


def both_ways(source, name):
    """Writes `name` by converting and then through a stream, and yields what ITK shows each time."""
    run(f"convert {source} -o {name}")
    yield shown(name)
    run(f"compress {source} -o s.vxw --strip-metadata")
    run(f"decompress s.vxw -f -o {name}")
    yield shown(name)


@pytest.mark.parametrize("name", VOLUMES)
@pytest.mark.parametrize(("slope", "intercept", "top"), [(1, -1024, 4000), (1, -1024, 65000), (0.25, 3.5, 4000)])
def test_readers_show_the_scaled_values(name, slope, intercept, top):
    stored = noise(3, 6, 5, dtype="u2", top=top)
    write_series("ct", stored, RescaleSlope=slope, RescaleIntercept=intercept)
    for values in both_ways("ct", name):
        assert_array_equal(values, stored * float(slope) + intercept)


def test_hounsfield_units_stay_16_bit_integers_also_when_they_stream():
    stored = noise(40, 256, 256, dtype="u2", top=4000)
    image = nibabel.Nifti1Image(stored.T, np.eye(4))
    image.header.set_slope_inter(1, -1024)
    image.to_filename("ct.nii")
    run("compress ct.nii")
    assert "all of it was in memory" not in warnings("decompress ct.vxw --memory 16M -o a.tif")
    assert_array_equal(tifffile.imread("a.tif"), stored.astype("i2") - 1024, strict=True)


@pytest.mark.parametrize("name", VOLUMES[:4])
def test_each_slice_has_its_own_scaling(name):
    stored = noise(3, 6, 5)
    write_series("pet", stored, lambda z: dict(RescaleSlope=0.5 + z, RescaleIntercept=z))
    for values in both_ways("pet", name):
        assert_array_equal(values, [stored[z] * (0.5 + z) + z for z in range(3)])


@pytest.mark.parametrize("name", [*VOLUMES, "a.png"])
def test_a_modality_lut_is_applied(name):
    table = tagged()
    table.add_new("LUTDescriptor", "SS", [100, -20, 16])
    table.add_new("LUTData", "US", [number**2 for number in range(100)])
    data = write_slice("in/a.dcm", noise(6, 5) - 50, 0, ModalityLUTSequence=[table])
    if name != "a.png":
        write_slice("in/b.dcm", noise(6, 5), 1, ModalityLUTSequence=[table])
    for values in both_ways("in", name):
        assert_array_equal(values.reshape(-1, 6, 5)[0], apply_modality_lut(data.pixel_array, data))
    assert "Modality LUT" in warnings("convert in -o a.npy")


def palette(kind):
    elements = {}
    for number, colour in enumerate(["Red", "Green", "Blue"]):
        entries = np.random.default_rng(number).integers(0, 256, 150)
        elements[f"{colour}PaletteColorLookupTableDescriptor"] = [150, 10, 8 if kind == "bytes" else 16]
        if kind == "segments":
            elements[f"Segmented{colour}PaletteColorLookupTableData"] = np.array(
                [0, 2, 7, 900 * number, 1, 148, 60001], "<u2"
            ).tobytes()
        else:
            elements[f"{colour}PaletteColorLookupTableData"] = (
                entries.astype("u1") if kind == "bytes" else (entries * 251).astype("<u2")
            ).tobytes()
    return elements


@pytest.mark.parametrize("name", [*VOLUMES[:4], "a.png", "a.jp2"])
@pytest.mark.parametrize("kind", ["bytes", "words", "segments"])
def test_a_palette_gives_its_colours(name, kind):
    write("us.dcm", noise(6, 5, dtype="u1"), "PALETTE COLOR", **palette(kind))
    data = pydicom.dcmread("us.dcm")
    run(f"convert us.dcm -o {name}")
    found = imagecodecs.imread(name) if name == "a.jp2" else shown(name)
    assert_array_equal(found, apply_color_lut(data.pixel_array, data))
    assert_array_equal(compressed("us.dcm"), data.pixel_array)
    assert "palette" in refusal("convert us.dcm -o lossy.vxw --max-error 2")


def test_a_region_of_a_tiff_keeps_its_indices_and_its_palette():
    indices, colours = noise(6, 8, dtype="u1"), noise(3, 256, dtype="u2", top=256) * 257
    tifffile.imwrite("labels.tif", indices, colormap=colours)
    run("compress labels.tif")
    run("decompress labels.vxw --level 1 -o a.tif")
    with tifffile.TiffFile("a.tif") as file:
        assert_array_equal(file.asarray(), indices[::2, ::2])
        assert_array_equal(file.pages.first.colormap, colours)


@pytest.mark.parametrize("name", [*VOLUMES[:4], "a.png"])
def test_ybr_becomes_rgb(name):
    stored = noise(6, 5, 3, dtype="u1", top=256)
    write("us.dcm", stored, "YBR_FULL")
    for values in both_ways("us.dcm", name):
        assert_allclose(values, convert_color_space(stored, "YBR_FULL", "RGB"), atol=1)
    assert_array_equal(decoded("s.vxw"), stored)


@pytest.mark.parametrize("name", ["a.nii", "a.nrrd", "a.mha", "a.png", "a.jp2", "a.npy"])
def test_inverted_grey_is_named_where_it_cannot_be_said(name):
    write("xray.dcm", noise(6, 5, dtype="u2"), "MONOCHROME1")
    assert "MONOCHROME1" in warnings(f"convert xray.dcm -o {name}")


def test_inverted_grey_passes_through_tiff_and_dicom():
    write("xray.dcm", noise(6, 5, dtype="u2"), "MONOCHROME1")
    run("convert xray.dcm -o a.tif")
    run("convert a.tif -o a.dcm")
    assert pydicom.dcmread("a.dcm").PhotometricInterpretation == "MONOCHROME1"


@pytest.mark.parametrize("name", ["a.png", "a.jp2", "a.npy", "a.raw"])
def test_a_format_without_scaling_or_place_says_so(name):
    write_slice("ct.dcm", noise(6, 5, dtype="u2"), 0, RescaleSlope=1, RescaleIntercept=-1024)
    said = warnings(f"convert ct.dcm -o {name}")
    assert all(word in said for word in ["scaling", "spacing", "position"]), said


def test_only_the_scaling_keys_of_our_first_release_count_in_nrrd():
    header = "NRRD0004\ntype: uint8\ndimension: 2\nsizes: 2 1\nencoding: raw\nscl_slope:=2\nscl_inter:=-4\n\n"
    with open("ours.nrrd", "wb") as file:
        file.write(header.encode() + bytes([5, 6]))
    nrrd.write("theirs.nrrd", np.array([[5], [6]], "u1"), {"scl_slope": "2", "scl_inter": "-4"})
    for name, expected in [("ours", [6, 8]), ("theirs", [5, 6])]:
        run(f"convert {name}.nrrd -o {name}.nii")
        assert list(nibabel.load(f"{name}.nii").get_fdata().ravel()) == expected


@pytest.mark.parametrize("mode", ["--max-error 8", "--psnr 30"])
def test_padding_is_exact_in_lossy_modes_and_reaches_new_files(mode):
    stored = noise(64, 64) + 100
    stored[:9], stored[:, 50:] = 70, 70
    data = write_slice("ct.dcm", stored, 0)
    data.add_new("PixelPaddingValue", "SS", 70)
    data.save_as("ct.dcm")
    run(f"compress ct.dcm {mode} --strip-metadata")
    assert (decoded("ct.vxw")[stored == 70] == 70).all()
    run("decompress ct.vxw -o a.nrrd")
    run("convert a.nrrd -o a.dcm")
    assert pydicom.dcmread("a.dcm").PixelPaddingValue == described("ct.vxw")["padding"] == 70
    assert "padding" in warnings("convert ct.dcm -o a.nii")


def test_a_range_of_padding_is_exact_in_lossy_modes():
    stored = noise(64, 64) + 100
    stored[:20] = noise(20, 64, top=30) - 40
    data = write_slice("ct.dcm", stored, 0)
    data.add_new("PixelPaddingValue", "SS", -40)
    data.add_new("PixelPaddingRangeLimit", "SS", -5)
    data.save_as("ct.dcm")
    run("compress ct.dcm --max-error 8 --verify")
    found = decoded("ct.vxw")
    assert_array_equal(found[:20], stored[:20])
    assert 0 < np.abs(found - stored).max() <= 8


@pytest.mark.parametrize("name", [*VOLUMES, "a.png", "a.vxw"])
def test_loss_is_remembered_through_every_format_that_has_room(name):
    np.save("grey.npy", noise(16, 16, dtype="u1"))
    run("compress grey.npy --max-error 3")
    run(f"convert grey.vxw -o {name}")
    run(f"convert {name} -o last.vxw")
    assert described("last.vxw")["ever_lossy"] and described("last.vxw")["mode"] == "lossless"
    run("convert last.vxw -o last.dcm")
    assert pydicom.dcmread("last.dcm").LossyImageCompression == "01"
    for silent in ["b.npy", "b.jp2"]:
        assert "lossy" in warnings(f"convert last.vxw -o {silent}")


@pytest.mark.parametrize(
    ("options", "is_lossy"),
    [
        (dict(compression="jpeg"), True),
        (dict(compression="jpeg2000", compressionargs=dict(level=40, reversible=False)), True),
        (dict(compression="jpeg2000"), False),
        (dict(compression="zlib"), False),
    ],
)
def test_a_source_that_was_lossy_says_so(options, is_lossy):
    tifffile.imwrite("a.tif", noise(32, 32, dtype="u1"), **options)
    compressed("a.tif")
    assert described("a.vxw")["ever_lossy"] == is_lossy


def test_reading_meaning_changes_no_byte_of_the_source():
    write("us.dcm", noise(6, 5, dtype="u1"), "PALETTE COLOR", LossyImageCompression="01", **palette("words"))
    compressed("us.dcm")
    assert_restores("us.dcm")
    assert [described("a.vxw")[key] for key in ["photometric", "lookup_rows", "ever_lossy"]] == ["palette", 150, True]
