"""NIfTI, NRRD and MetaImage."""

import itertools
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as itk
from numpy.testing import assert_allclose, assert_array_equal
from scanner import OBLIQUE, write_slice
from tools import (
    assert_lies_in,
    assert_restores,
    assert_same,
    axis_names,
    by_itk,
    by_nibabel,
    compressed,
    described,
    noise,
    refusal,
    run,
    warnings,
)

NAMES = ["b.nii", "b.nrrd", "b.mha"]
TURNED = np.array([[0, -3, 0, 5], [1.6, 0, 2.4, -6], [-1.2, 0, 3.2, 7], [0, 0, 0, 1]])
MIRRORED = TURNED * [1, 1, -1, 1]


def write_nifti(values, sform=TURNED, codes=(1, 1), qform=None, intent=None):
    image = nibabel.Nifti1Image(values, None)
    image.header.set_qform(sform if qform is None else qform, codes[0])
    image.header.set_sform(sform, codes[1])
    if intent:
        image.header.set_intent(*intent)
    image.to_filename("a.nii")
    run("compress a.nii -f")


@pytest.mark.parametrize("codes", [(0, 2), (1, 0), (1, 4), (2, 3), (4, 4)])
def test_the_codes_of_both_forms_survive(codes):
    write_nifti(noise(8, 6, 4), codes=codes)
    run("decompress a.vxw --level 1 --region 1:,1:,1: -o part.nii")
    for name in ["b.nrrd", "b.mha", "b.tif"]:
        run(f"convert a.nii -o {name}")
        run(f"convert {name} -o {name}.nii")
    for name in ["part.nii", "b.nrrd.nii", "b.mha.nii", "b.tif.nii"]:
        header = nibabel.load(name).header
        assert (header["qform_code"], header["sform_code"]) == codes, name
        assert_lies_in(by_nibabel(name), by_nibabel("a.nii"))
    assert described("a.vxw")["space"] == [None, "scanner", "aligned", "talairach", "mni152"][codes[1] or codes[0]]


def test_a_qform_that_differs_stays_for_itk_and_the_sform_for_nibabel():
    write_nifti(noise(8, 6, 4), codes=(1, 4), qform=np.diag([1, 1.5, -2, 1]))
    run("decompress a.vxw --level 1 --region 1:,1:,1: -o part.nii")
    for read in [by_nibabel, by_itk]:
        assert_lies_in(read("part.nii"), read("a.nii"))
    assert described("a.vxw")["spacing"] == pytest.approx([4, 3, 2])
    assert "qform" in warnings("convert a.nii -o b.nrrd")


@pytest.mark.parametrize("name", [*NAMES, "b.dcm"])
def test_a_left_handed_volume_is_not_mirrored(name):
    write_nifti(noise(8, 6, 4), MIRRORED)
    run(f"convert a.nii -o {name}")
    assert_same(by_itk(name), by_nibabel("a.nii"))


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("intent", ["vector", "displacement vector"])
def test_a_vector_field_is_the_same_to_itk_in_every_format(name, intent):
    write_nifti(noise(8, 6, 4, 1, 3, dtype="f4"), intent=[intent])
    run(f"decompress a.vxw --level 1 -o {name}")
    assert by_itk(name)[0].shape == (4, 3, 2, 3)
    assert_lies_in(by_itk(name), by_itk("a.nii"))
    run(f"convert {name} -o back.nii")
    assert_lies_in(by_itk("back.nii"), by_itk("a.nii"))


def test_a_statistic_keeps_its_intent_and_a_region_its_time():
    write_nifti(noise(8, 6, 4, 5, dtype="f4"), intent=["t test", (12,)])
    image = nibabel.load("a.nii")
    image.header.set_xyzt_units("mm", "msec")
    image.header["pixdim"][4], image.header["toffset"] = 500, 250
    nibabel.save(image, "timed.nii")
    run("compress timed.nii")
    run("decompress timed.vxw --region 2:,:,:,: -o part.nii")
    header = nibabel.load("part.nii").header
    assert header.get_intent()[:2] == ("t test", (12,))
    assert (header["pixdim"][4], header["toffset"], header.get_xyzt_units()[1]) == (0.5, 1.25, "sec")
    assert "intent" in warnings("convert a.nii -o b.mha")


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "header",
    [
        {},
        {"spacings": [2, 3, 4]},
        {"spacings": [-2, 3, 4]},
        {"spacings": [2, 3, 4], "axis mins": [5, 6, 7]},
        {"spacings": [2, 3], "axis mins": [5, 6], "centerings": ["node"] * 2},
    ],
    ids=str,
)
def test_a_region_lies_where_it_was(name, header):
    count = len(header.get("spacings", "xyz"))
    nrrd.write("a.nrrd", noise(8, 6, 7)[(..., *[0] * (3 - count))], header)
    run("compress a.nrrd")
    run(f"decompress a.vxw --level 1 --region {','.join(['1:'] * count)} -o {name}")
    assert itk.ReadImage(name).GetDimension() == count
    assert_lies_in(by_itk(name), by_itk("a.nrrd"))


@pytest.mark.parametrize("name", ["b.nrrd", "b.mha", "b.nhdr", "b.mhd"])
def test_a_single_slice_keeps_its_place_in_space(name):
    write_slice("a.dcm", noise(6, 5), 3, OBLIQUE)
    run(f"convert a.dcm -o {name}")
    assert_same(by_itk(name), by_itk("a.dcm"))


@pytest.mark.parametrize(
    ("place", "encoding", "has_space"), list(itertools.product(range(4), ["raw", "gzip", "ascii"], [True, False]))
)
def test_a_list_may_lie_anywhere_among_the_axes_of_nrrd(place, encoding, has_space):
    values, kinds, steps = noise(5, 6, 4, 7), ["space"] * 3, [[2, 0, 0], [0, 3, 0], [0, 0, 4]]
    kinds.insert(place, "list")
    steps.insert(place, [np.nan] * 3)
    space = {"space": "RAS", "space directions": steps} if has_space else {"spacings": np.sum(steps, axis=1)}
    nrrd.write("a.nrrd", np.moveaxis(values, 3, place), {"kinds": kinds, "encoding": encoding} | space)
    compressed("a.nrrd")
    run("decompress a.vxw --level 1 -o b.nii")
    assert_array_equal(by_nibabel("b.nii")[0].squeeze(), values[::2, ::2, ::2])
    assert nibabel.load("b.nii").header.get_zooms()[:3] == (4, 6, 8)
    run("decompress a.vxw -o b.nrrd")
    assert_array_equal(nrrd.read("b.nrrd")[0], nrrd.read("a.nrrd")[0])


def test_a_list_between_the_axes_may_be_spread_over_data_files():
    values = noise(3, 2, 4, 5, dtype="u1")
    for z, part in enumerate(values):
        Path(f"in/{z}.raw").parent.mkdir(exist_ok=True)
        part.tofile(f"in/{z}.raw")
    fields = "type: uint8\ndimension: 4\nsizes: 5 4 2 3\nkinds: space space time space\nencoding: raw"
    Path("in/a.nhdr").write_text(f"NRRD0004\n{fields}\ndata file: %d.raw 0 2 1\n")
    assert_array_equal(compressed("in/a.nhdr"), values.swapaxes(0, 1))
    assert axis_names("a.vxw") == ["time", "z", "y", "x"]


@pytest.mark.parametrize("source", ["a.nrrd", "a.mha"])
def test_the_fourth_axis_of_itk_is_time_with_its_step(source):
    image = itk.GetImageFromArray(noise(3, 4, 6, 5), isVector=False)
    image.SetSpacing([2, 3, 4, 0.5])
    itk.WriteImage(image, source)
    run(f"convert {source} -o b.nii")
    assert_allclose(nibabel.load("b.nii").header.get_zooms(), [2, 3, 4, 0.5])
    compressed(source)
    assert_restores(source)


@pytest.mark.parametrize(
    ("source", "output"), [("a.mhd", "a.raw"), ("a.mhd", "a.nhdr"), ("a.hdr", "a.img"), ("a.img", "a.hdr")]
)
def test_no_output_replaces_a_file_of_the_input(source, output):
    itk.WriteImage(itk.GetImageFromArray(noise(4, 6, 5)), source)
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert "input" in refusal(f"convert {source} -f -o {output}")
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_the_command_names_axes_and_refuses_those_that_cannot_be():
    film = noise(6, 8, 8)
    np.save("a.npy", film)
    run("compress a.npy --axes time=40ms,y=0.5um,x=250nm")
    info = described("a.vxw")
    assert [(own["name"], own["step"], own["unit"]) for own in info["axes"]] == [
        ("time", 40, "ms"),
        ("y", 0.5, "um"),
        ("x", 0.25, "um"),
    ]
    run("decompress a.vxw --level 1 -o b.nii")
    assert_allclose(nibabel.load("b.nii").header.get_zooms(), [0.5, 1, 1, 0.04])
    assert "transpose" in refusal("compress a.npy -f --axes xyz")
    assert "one for each" in refusal("convert a.npy -o c.nii --axes tzyx")
