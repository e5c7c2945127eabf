import shutil
from pathlib import Path

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_array_equal
from scanner import AXIAL, CORONAL, at, tagged, write, write_enhanced, write_series, write_slice
from tools import assert_restores, axis_names, by_nibabel, compressed, decoded, described, noise, run, warnings

SERIES = noise(3, 4, 6, 5)
KEYS = {
    "temporal": (lambda t, z: dict(TemporalPositionIdentifier=t + 1), "time"),
    "acquisition": (lambda t, z: dict(AcquisitionNumber=t + 9), "time"),
    "clock": (lambda t, z: dict(AcquisitionTime=f"09{58 + t // 2}{t % 2 * 30 + z:02}.5"), "time"),
    "midnight": (lambda t, z: dict(AcquisitionTime=["235950", "000000", "000010"][t]), "time"),
    "new year": (
        lambda t, z: dict(AcquisitionDateTime=["20231231120000", "20240101120000", "20240102120000"][t]),
        "time",
    ),
    "trigger": (lambda t, z: dict(TriggerTime=[5, 45, 105][t]), "time"),
    "frame": (lambda t, z: dict(FrameReferenceTime=t * 6e4), "time"),
    "echo time": (lambda t, z: dict(EchoTime=[8, 16, 100][t], EchoNumbers=1), "echo"),
    "echo number": (lambda t, z: dict(EchoNumbers=t + 1), "echo"),
    "b-value": (lambda t, z: dict(DiffusionBValue=[0.0, 50.0, 800.0][t]), "b-value"),
    "part": (lambda t, z: dict(ImageType=["ORIGINAL", "PRIMARY", "MPR"[t]]), "image-type"),
}


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.parametrize("without", [[], [(2, 2), (2, 3)], [(1, 1)], [(0, 3)]], ids=str)
def test_what_varies_orders_a_series_and_missing_slices_shift_nothing(key, without):
    describe, name = KEYS[key]
    write_series("mr", SERIES, describe, without)
    expected = SERIES.copy()
    for place in without:
        expected[place] = 0
    assert_array_equal(compressed("mr"), expected)
    assert axis_names("a.vxw") == [name, "z", "y", "x"]
    assert_restores("mr")
    assert ("lacks" in warnings("decompress a.vxw -o a.nii")) == bool(without)


@pytest.mark.parametrize("without", [[], [(2, 1), (2, 2), (2, 3)], [(1, 2)]], ids=str)
def test_instance_numbers_are_the_last_resort(without):
    write_series("mr", SERIES, without=without, numbers=lambda count: count + 1)
    expected = SERIES.copy()
    for place in without:
        expected[place] = 0
    assert_array_equal(compressed("mr"), expected)


def test_echoes_and_time_are_two_axes_and_time_is_the_fourth_of_nifti():
    series = noise(2, 3, 4, 6, 5)
    write_series("mr", series, lambda e, t, z: dict(EchoTime=10 + 20 * e, AcquisitionNumber=t), RepetitionTime=1500)
    assert_array_equal(compressed("mr"), series)
    echo, time = described("a.vxw")["axes"][:2]
    assert (echo["name"], echo["values"], echo["unit"], time["step"], time["unit"]) == (
        "echo",
        [10, 30],
        "ms",
        1.5,
        "s",
    )
    assert 'values of the axis "echo"' in warnings("convert mr -o a.nii")
    assert_array_equal(by_nibabel("a.nii")[0], series.T)
    assert_array_equal(decoded("a.vxw", "--level 1"), series[:, :, ::2, ::2, ::2])
    run("decompress a.vxw --region 1:,1:,:,:,: -o part.nrrd")
    run("compress part.nrrd")
    assert axis_names("part.vxw") == ["echo", "time", "z", "y", "x"]


def test_a_heartbeat_has_the_step_of_its_triggers_not_of_its_repetitions():
    write_series("mr", SERIES, lambda t, z: dict(TriggerTime=40 * t), RepetitionTime=3.1)
    compressed("mr")
    assert described("a.vxw")["axes"][0]["step"] == pytest.approx(0.04)


CONTENTS = {
    "dimensions": lambda t, z: dict(FrameContentSequence=dict(DimensionIndexValues=[1, z + 1, t + 1])),
    "dimensions before time": lambda t, z: dict(
        FrameContentSequence=dict(DimensionIndexValues=[t + 1, z + 1], FrameAcquisitionNumber=9 - t)
    ),
    "temporal": lambda t, z: dict(FrameContentSequence=dict(TemporalPositionIndex=t + 1)),
    "clock": lambda t, z: dict(FrameContentSequence=dict(FrameAcquisitionDateTime=f"2020010110000{t}.25")),
    "trigger": lambda t, z: dict(CardiacSynchronizationSequence=dict(NominalCardiacTriggerDelayTime=30.0 * t)),
    "echo": lambda t, z: dict(MREchoSequence=dict(EffectiveEchoTime=7.5 * (t + 1))),
    "b-value": lambda t, z: dict(MRDiffusionSequence=dict(DiffusionBValue=500.0 * t)),
}


@pytest.mark.parametrize("key", CONTENTS)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_enhanced_frames_may_come_in_any_order_and_in_several_files(key, seed):
    places = [tuple(map(int, own)) for own in np.random.default_rng(seed).permutation(list(np.ndindex(3, 4)))]
    for name, part in {"one.dcm": places, "two/a.dcm": places[:7], "two/b.dcm": places[7:]}.items():
        groups = [at(z) | CONTENTS[key](t, z) for t, z in part]
        syntax = pydicom.uid.ImplicitVRLittleEndian if seed == 2 else pydicom.uid.ExplicitVRLittleEndian
        write_enhanced(name, np.array([SERIES[place] for place in part]), groups, syntax=syntax)
    for source in ["one.dcm", "two"]:
        assert_array_equal(compressed(source), SERIES)
        assert_restores(source)


def test_the_frames_of_one_file_keep_a_falling_direction():
    places = [(t, z) for t in range(3) for z in range(4)]
    write_enhanced("a.dcm", SERIES.reshape(12, 6, 5), [at(-z) | CONTENTS["temporal"](t, z) for t, z in places])
    assert_array_equal(compressed("a.dcm"), SERIES)
    assert described("a.vxw")["affine"][2][2] == -2


@pytest.mark.parametrize("is_packed", [False, True])
def test_a_segmentation_has_every_segment_and_every_slice(is_packed):
    frames = [(1, 0), (1, 1), (3, 4), (3, 1)]
    masks = noise(4, 5, 3, dtype="u1", top=3) - 1
    groups = [at(z) | dict(SegmentIdentificationSequence=dict(ReferencedSegmentNumber=own)) for own, z in frames]
    bits = (
        dict(BitsAllocated=1, BitsStored=1, HighBit=0, PixelData=pydicom.pixels.pack_bits(masks)) if is_packed else {}
    )
    listed = [tagged(SegmentNumber=number) for number in (1, 2, 3)]
    write_enhanced("seg.dcm", masks, groups, Modality="SEG", SegmentSequence=listed, **bits)
    expected = np.zeros((3, 5, 5, 3), "u1")
    for mask, (segment, z) in zip(masks, frames, strict=True):
        expected[segment - 1, z] = mask
    assert_array_equal(compressed("seg.dcm"), expected)
    info = described("a.vxw")
    assert (info["axes"][0]["values"], info["spacing"][0], info["even_spacing"]) == ([1, 2, 3], 2, True)
    assert_restores("seg.dcm")


def test_a_series_in_several_folders_is_one_however_it_is_named():
    volume = noise(6, 6, 5)
    for z in range(6):
        write_slice(f"study/ct/{'abc'[z % 3]}/{z // 3}.dcm", volume[z], z)
    assert_array_equal(compressed("study"), volume)
    assert_restores("study")
    for number, inputs in enumerate(["study", "study/ct/a study/ct/b study/ct/c"]):
        run(f"compress {inputs} -o out{number}/")
        (stream,) = Path(f"out{number}").rglob("*.vxw")
        assert_array_equal(decoded(stream), volume)
        assert_restores("study/ct", stream)


def test_two_patients_with_one_series_uid_stay_apart():
    for patient in "ab":
        write_series(f"all/{patient}", SERIES[0], PatientID=patient)
    run("compress all -o out")
    assert sorted(path.name for path in Path("out").iterdir()) == ["a.vxw", "b.vxw"]


@pytest.mark.parametrize("copy", ["file", "new uid", "folder"])
def test_a_duplicate_is_kept_but_is_no_slice(copy):
    write_series("mr/first", SERIES, KEYS["acquisition"][0])
    if copy == "folder":
        shutil.copytree("mr/first", "mr/backup")
    else:
        again = pydicom.dcmread("mr/first/3.dcm")
        again.SOPInstanceUID = again.SOPInstanceUID if copy == "file" else "2.25.99"
        again.save_as("mr/first/0 copy.dcm")
    assert "duplicates" in warnings("compress mr -o a.vxw")
    assert_array_equal(decoded("a.vxw"), SERIES)
    assert_restores("mr")


def test_where_two_acquisitions_overlap_there_is_still_one_volume():
    volume = noise(7, 6, 5)
    write_series("ct", volume, lambda z: dict(AcquisitionNumber=1 + z // 4))
    write_slice("ct/again.dcm", volume[3] + 1, 3, AcquisitionNumber=2)
    assert_array_equal(compressed("ct"), volume)
    assert_restores("ct")
    assert "dropped: slices that repeat" in warnings("convert ct -o a.nii")


def test_a_film_has_time_and_no_z():
    film = noise(6, 8, 8, dtype="u1")
    write("us.dcm", film, Modality="US", FrameTime=25, FrameIncrementPointer=0x181063)
    assert_array_equal(compressed("us.dcm"), film)
    assert_array_equal(decoded("a.vxw", "--level 1"), film[:, ::2, ::2])
    for name in ["b.nii", "b.dcm", "b.nrrd", "b.mha", "b.tif"]:
        run(f"convert us.dcm -o {name}")
        assert_array_equal(compressed(name).squeeze(), film)
        first = described("a.vxw")["axes"][0]
        assert (first["name"], first["step"]) == ("time", pytest.approx(0.025)), name


def test_slices_that_face_different_ways_are_a_list_and_keep_their_planes_in_dicom():
    groups = [
        at(z) | dict(PlaneOrientationSequence=dict(ImageOrientationPatient=own))
        for z, own in enumerate([AXIAL, CORONAL])
    ]
    write_enhanced("scout.dcm", SERIES[0, :2], groups)
    assert_array_equal(compressed("scout.dcm --strip-metadata"), SERIES[0, :2])
    assert axis_names("a.vxw") == ["list", "y", "x"]
    assert "orientation" in warnings("decompress a.vxw -o a.nii")
    run("decompress a.vxw -o new.dcm")
    frames = pydicom.dcmread("new.dcm").PerFrameFunctionalGroupsSequence
    assert [list(own.PlaneOrientationSequence[0].ImageOrientationPatient) for own in frames] == [AXIAL, CORONAL]
