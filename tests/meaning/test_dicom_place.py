"""Where the samples of DICOM files lie, and their diffusion gradients."""

from pathlib import Path

import nibabel
import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scanner import (
    AXIAL,
    CORONAL,
    OBLIQUE,
    SAGITTAL,
    csa,
    decimals,
    position,
    tagged,
    tiled,
    write,
    write_series,
    write_slice,
)
from tools import (
    FLIP,
    assert_restores,
    assert_same,
    axis_names,
    by_dcm2niix,
    by_itk,
    by_nibabel,
    compressed,
    described,
    noise,
    refusal,
    run,
    warnings,
)

ORIENTATIONS = pytest.mark.parametrize(
    "orientation", [AXIAL, CORONAL, SAGITTAL, OBLIQUE], ids=["axial", "coronal", "sagittal", "oblique"]
)


@ORIENTATIONS
@pytest.mark.parametrize("name", ["a.nii", "a.nrrd", "a.mha", "a.dcm"])
def test_itk_shows_a_converted_series_as_it_shows_the_series(orientation, name):
    scale = dict(Modality="CT", SOPClassUID=pydicom.uid.CTImageStorage, RescaleSlope=2, RescaleIntercept=-1024)
    write_series("ct", noise(4, 6, 5, dtype="u2"), orientation=orientation, **scale)
    run(f"convert ct -o {name}")
    assert_same(by_itk(name), by_itk("ct"))


@ORIENTATIONS
@pytest.mark.parametrize("sign", [1, -1])
def test_a_siemens_mosaic_is_what_dcm2niix_makes_of_it(orientation, sign):
    series, normal = noise(2, 7, 8, 6, dtype="u2"), sign * np.cross(orientation[:3], orientation[3:])
    for t, volume in enumerate(series):
        header = csa(NumberOfImagesInMosaic=[7], SliceNormalVector=normal)
        kind = dict(Manufacturer="SIEMENS", ImageType=["ORIGINAL", "PRIMARY", "M", "MOSAIC"], SpacingBetweenSlices=2.5)
        write_slice(
            f"mr/{t}.dcm",
            tiled(volume, 3, 3),
            0,
            orientation,
            private=[header],
            InstanceNumber=t + 1,
            AcquisitionNumber=t + 1,
            RepetitionTime=2000,
            **kind,
        )
    assert_array_equal(compressed("mr"), series)
    assert_restores("mr")
    run("convert mr -o a.nii")
    assert_same(by_nibabel("a.nii"), by_dcm2niix("mr"))


def test_a_mosaic_needs_its_number_of_slices_from_somewhere():
    volume, kind = noise(4, 8, 6, dtype="u2"), dict(ImageType=["ORIGINAL", "PRIMARY", "M", "MOSAIC"])
    count = (0x19, "SIEMENS MR HEADER", 0x0A, "US", 4)
    write_slice("a.dcm", tiled(volume, 2, 2), 0, private=[count], syntax=pydicom.uid.ImplicitVRLittleEndian, **kind)
    assert_array_equal(compressed("a.dcm"), volume)
    write_slice("b.dcm", tiled(volume, 2, 2), 0, **kind)
    assert "mosaic" in warnings("convert b.dcm -o b.nii")
    write_slice("c.dcm", tiled(volume, 2, 2), 0, AcquisitionMatrix=[0, 8, 6, 0], **kind)
    assert "blank tiles" in warnings("convert c.dcm -o c.nii")
    assert_array_equal(by_nibabel("c.nii")[0], volume.T)


@ORIENTATIONS
@pytest.mark.parametrize("steps", [range(5), range(4, -1, -1), [0, 2, 4, 1, 3]], ids=str)
def test_each_tile_of_a_united_imaging_grid_lies_where_its_item_says(orientation, steps):
    volume = noise(5, 8, 6, dtype="u2")
    items = [tagged(ImagePositionPatient=position(2.0 * z, orientation)) for z in steps]
    private = [(0x65, "Image Private Header", 0x50, "DS", 5), (0x65, "Image Private Header", 0x51, "SQ", items)]
    kind = dict(Manufacturer="UIH", ImageType=["ORIGINAL", "PRIMARY", "M", "VFRAME"])
    write_slice("grid/a.dcm", tiled(volume[list(steps)], 2, 3), steps[0], orientation, private=private, **kind)
    write_series("slices", volume, orientation=orientation)
    compressed("grid")
    assert_restores("grid")
    run("decompress a.vxw -o a.nii")
    assert_same(by_nibabel("a.nii"), by_itk("slices"))


@pytest.mark.parametrize("spacing", [3, -3])
def test_a_gated_reconstruction_of_nuclear_medicine_has_time_and_lies_where_its_detector_says(spacing):
    series = noise(2, 4, 6, 5, dtype="u2")
    detector = [tagged(ImagePositionPatient=[-10, -20, 30], ImageOrientationPatient=CORONAL)]
    vectors = dict(
        TimeSlotVector=[1, 2] * 4, SliceVector=[1, 1, 2, 2, 3, 3, 4, 4], DetectorInformationSequence=detector
    )
    kind = dict(
        Modality="NM", ImageType=["ORIGINAL", "PRIMARY", "RECON GATED TOMO", "EMISSION"], SpacingBetweenSlices=spacing
    )
    write("nm.dcm", series.swapaxes(0, 1).reshape(8, 6, 5), **vectors, **kind)
    run("convert nm.dcm -o a.nii")
    affine = np.array([[1.5, 0, 0, -10], [0, 0, spacing, -20], [0, -0.75, 0, 30], [0, 0, 0, 1]])
    assert_same(by_nibabel("a.nii"), (series.T, FLIP @ affine))


def test_the_projections_of_nuclear_medicine_are_no_volume():
    views = noise(2, 3, 6, 5, dtype="u2")
    vectors = dict(DetectorVector=[1, 1, 1, 2, 2, 2], AngularViewVector=[1, 2, 3] * 2, EnergyWindowVector=[1] * 6)
    write(
        "nm.dcm",
        views.reshape(6, 6, 5),
        Modality="NM",
        ImageType=["ORIGINAL", "PRIMARY", "TOMO", "EMISSION"],
        **vectors,
    )
    assert_array_equal(compressed("nm.dcm"), views)
    assert axis_names("a.vxw") == ["detector", "angle", "y", "x"]


def test_a_tilted_gantry_is_exact_for_nibabel_and_as_itk_reads_the_series_for_itk():
    volume, tilted = noise(4, 6, 5), [1, 0, 0, 0, 0.96, -0.28]
    write_series("ct", volume, lambda z: dict(ImagePositionPatient=[1, 2, 3 + 2.5 * z], ImageOrientationPatient=tilted))
    exact = volume.T, FLIP @ np.array([[1.5, 0, 0, 1], [0, 0.72, 0, 2], [0, -0.21, 2.5, 3], [0, 0, 0, 1]])
    assert "tilted" in warnings("convert ct -o a.nii")
    assert_same(by_nibabel("a.nii"), exact)
    assert_same(by_itk("a.nii"), by_itk("ct"))
    for name in ["a.nrrd", "a.mha"]:
        run(f"convert ct -o {name}")
        assert_same(by_itk(name), exact)


def test_mixed_pixel_spacing_is_named_or_kept():
    write_series("ct", noise(4, 6, 5), lambda z: dict(PixelSpacing=[1 + z // 2] * 2))
    run("compress ct --strip-metadata")
    assert not described("ct.vxw")["even_spacing"]
    for line in ["convert ct -o a.nii", "decompress ct.vxw -o a.nrrd", "decompress ct.vxw --level 1 -o a.tif"]:
        assert "differ in pixel spacing" in warnings(line)
    run("decompress ct.vxw --region 1:3,2:,: -o a.dcm")
    frames = pydicom.dcmread("a.dcm").PerFrameFunctionalGroupsSequence
    assert [own.PixelMeasuresSequence[0].PixelSpacing[0] for own in frames] == [1, 2]
    assert [own.PlanePositionSequence[0].ImagePositionPatient[1] for own in frames] == [-5, -3]


def test_an_even_part_of_uneven_slices_has_its_own_spacing():
    write_series("ct", noise(5, 6, 5), lambda z: dict(ImagePositionPatient=[0, 0, [0, 1, 2, 6, 10][z]]))
    run("compress ct")
    assert "uneven" not in warnings("decompress ct.vxw --region 2:,:,: -o a.nii")
    assert list(by_nibabel("a.nii")[1][2]) == [0, 0, 4, 2]


B_VALUES, DIRECTIONS = [0, 1000, 1000, 2000], [[0, 0, 0], [0.6, 0, -0.8], [0.48, 0.64, 0.6], [-0.36, 0.8, 0.48]]


def parts(group, creator, first, vr, numbers):
    return [(group, creator, first + axis, vr, number) for axis, number in enumerate(numbers)]


def ge(b_value, direction, phase):
    private = [
        (0x43, "GEMS_PARM_01", 0x39, "IS", [b_value, 8, 0, 0]),
        *parts(0x19, "GEMS_ACQU_01", 0xBB, "DS", decimals(direction)),
    ]
    return dict(Manufacturer="GE MEDICAL SYSTEMS", InPlanePhaseEncodingDirection=phase, private=private)


VENDORS = {
    "standard": lambda b, g: dict(
        Manufacturer="Philips", DiffusionBValue=float(b), DiffusionGradientOrientation=list(map(float, g))
    ),
    "siemens": lambda b, g: dict(Manufacturer="SIEMENS", private=[csa(B_value=[b], DiffusionGradientDirection=g)]),
    "siemens elements": lambda b, g: dict(
        Manufacturer="SIEMENS",
        private=[
            (0x19, "SIEMENS MR HEADER", 0x0C, "IS", b),
            (0x19, "SIEMENS MR HEADER", 0x0E, "FD", list(map(float, g))),
        ],
    ),
    "philips": lambda b, g: dict(
        Manufacturer="Philips",
        private=[
            (0x2001, "Philips Imaging DD 001", 3, "FL", b),
            *parts(0x2005, "Philips MR Imaging DD 001", 0xB0, "FL", g),
        ],
    ),
    "ge columns": lambda b, g: ge(b, g, "COL"),
    "ge rows": lambda b, g: ge(b, g, "ROW"),
    "uih": lambda b, g: dict(
        Manufacturer="UIH",
        private=[
            (0x65, "Image Private Header", 9, "FD", b),
            (0x65, "Image Private Header", 0x37, "FD", list(map(float, g))),
        ],
    ),
}


def gradients(stem):
    """On the patient's axes, by FSL's rule."""
    axes = nibabel.load(f"{stem}.nii").affine[:3, :3]
    axes = axes / np.linalg.norm(axes, axis=0) * [-np.sign(np.linalg.det(axes)), 1, 1]
    return np.loadtxt(f"{stem}.bval"), (axes @ np.loadtxt(f"{stem}.bvec")).T


def write_diffusion(vendor, orientation, sign=1):
    def describe(t, z):
        return VENDORS[vendor](B_VALUES[t], DIRECTIONS[t]) | dict(
            AcquisitionNumber=t + 1, InstanceNumber=3 * t + 2 + sign * (z - 1)
        )

    kind = dict(ImageType=["ORIGINAL", "PRIMARY", "DIFFUSION", "NONE"], RepetitionTime=5000)
    write_series("dwi", noise(4, 3, 6, 5), describe, orientation=orientation, **kind)


@ORIENTATIONS
@pytest.mark.parametrize("vendor", VENDORS)
@pytest.mark.parametrize("sign", [1, -1])
def test_gradients_point_where_those_of_dcm2niix_do(vendor, orientation, sign):
    write_diffusion(vendor, orientation, sign)
    run("convert dwi -o a.nii")
    assert_same(by_nibabel("a.nii"), by_dcm2niix("dwi"))
    (values, ours), (peer_values, theirs) = gradients("a"), gradients("peer/peer")
    assert list(values) == list(peer_values) == B_VALUES
    # A gradient and its opposite weight alike.
    assert_allclose(np.abs((ours * theirs).sum(axis=1)), [0, 1, 1, 1], atol=1e-4)


def test_gradients_follow_regions_and_pass_through_nrrd():
    write_diffusion("standard", OBLIQUE)
    run("compress dwi --strip-metadata")
    run("decompress dwi.vxw --region 1:3,:,:,: --level 1 -o part.nii")
    run("decompress dwi.vxw -o a.nrrd")
    run("convert a.nrrd -o whole.nii")
    for stem, kept in [("part", slice(1, 3)), ("whole", slice(4))]:
        values, directions = gradients(stem)
        assert list(values) == B_VALUES[kept]
        assert_allclose(directions, np.array(DIRECTIONS)[kept] * [-1, -1, 1], atol=1e-5)
    assert "gradient directions" in warnings("decompress dwi.vxw -o a.mha")
    Path("b.bvec").write_text("mine")
    assert "b.bvec" in refusal("decompress dwi.vxw -o b.nii.gz")
    assert [path.name for path in Path().glob("b.*")] == ["b.bvec"]
