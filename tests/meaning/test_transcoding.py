"""DICOM in other transfer syntaxes, as pydicom and GDCM, which is in ITK, read it."""

import gzip
import shutil
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
import scanner
import SimpleITK as itk
from pydicom import encaps, uid
from pydicom.fileset import FileSet
from tools import contents, refusal, run, texture, warnings

SYNTAXES = {
    "htj2k": uid.HTJ2KLossless,
    "htj2k-rpcl": uid.HTJ2KLosslessRPCL,
    "jpeg2000": uid.JPEG2000Lossless,
    "uncompressed": uid.ExplicitVRLittleEndian,
}
OF_THE_CODING = {"PixelData", "PhotometricInterpretation", "PlanarConfiguration"}
OF_THE_LOSS = {"SOPInstanceUID", "ImageType", *(f"LossyImageCompression{end}" for end in ["", "Ratio", "Method"])}


def elements(data, without=()):
    """Group lengths count bytes, and so follow the syntax."""
    return {
        own.tag: [elements(item) for item in own.value] if own.VR == "SQ" else own.value
        for own in data
        if own.keyword not in without and own.tag.element != 0
    }


def by_gdcm(path):
    return itk.GetArrayFromImage(itk.ReadImage(str(path), imageIO="GDCMImageIO"))


def assert_transcoded(source, copy, syntax):
    before, after = pydicom.dcmread(source, force=True), pydicom.dcmread(copy)
    assert after.file_meta.TransferSyntaxUID == SYNTAXES[syntax]
    assert elements(after, OF_THE_CODING) == elements(before, OF_THE_CODING)
    np.testing.assert_array_equal(after.pixel_array, before.pixel_array)
    if after.BitsStored >= 8:
        np.testing.assert_array_equal(by_gdcm(copy), by_gdcm(source))
    return after


def series(folder="in"):
    volume = texture(0, (5, 40, 51), -1000, 2000).astype("i2")
    scanner.write_series(
        folder,
        volume,
        private=[(0x0009, "A MAKER", 1, "LO", "kept")],
        PatientName="Müller",
        SpecificCharacterSet="ISO_IR 192",
    )
    return sorted(path.name for path in Path(folder).iterdir())


@pytest.mark.parametrize("syntax", SYNTAXES)
def test_a_tree_keeps_its_names_its_elements_and_its_other_files(syntax):
    names = series("in/study/ct")
    Path("in/notes.txt").write_text("no image")
    Path("in/zipped.dcm.gz").write_bytes(gzip.compress(Path("in/study/ct/0.dcm").read_bytes()))
    assert "6 images" in run(f"convert in -o out --syntax {syntax}").stdout
    for name in names:
        assert_transcoded(f"in/study/ct/{name}", f"out/study/ct/{name}", syntax)
    assert Path("out/zipped.dcm").read_bytes() == Path("out/study/ct/0.dcm").read_bytes()
    assert Path("out/notes.txt").read_text() == "no image"
    run("convert out/study -o back --syntax uncompressed")
    assert contents("back") == contents("in/study")


def test_streams_and_devices_give_the_same_files():
    series()
    run("convert in -o expected --syntax htj2k --threads 1")
    run("compress in -o a.vxw")
    run("compress expected -o kept.vxw --exact")
    for number, source in enumerate(["a.vxw", "kept.vxw", "in --device gpu"]):
        run(f"convert {source} -o {number} --syntax htj2k")
        assert contents(str(number)) == contents("expected")
    run("compress in/1.dcm -o one.vxw")
    run("convert one.vxw -o one.dcm --syntax htj2k")
    assert Path("one.dcm").read_bytes() == Path("expected/1.dcm").read_bytes()
    run("compress in -o lossy.vxw --max-error 9")
    assert "new instances" in warnings("convert lossy.vxw -o lossy --syntax htj2k")
    assert pydicom.dcmread("lossy/1.dcm").LossyImageCompression == "01"


@pytest.mark.parametrize("syntax", ["htj2k", "jpeg2000"])
def test_every_depth_and_sign_is_coded_with_its_own_precision(syntax):
    cases = [(bits, is_signed) for bits in range(1, 17) for is_signed in [False, True]]
    for bits, is_signed in cases:
        low = -(2 ** (bits - 1)) * is_signed
        frames = np.stack([texture(kind, (33, 70), low, low + 2**bits - 1) for kind in range(5)])
        pixels = frames.astype(f"{'i' if is_signed else 'u'}{1 if bits <= 8 else 2}")
        scanner.write(f"in/{bits}-{is_signed}", pixels, BitsStored=bits, HighBit=bits - 1)
    assert "1-False and 13 more: it has fewer than 8 bits" in warnings(f"convert in -o out --syntax {syntax}")
    for bits, is_signed in cases:
        data = assert_transcoded(f"in/{bits}-{is_signed}", f"out/{bits}-{is_signed}", syntax)
        streams = list(encaps.generate_frames(data.PixelData, number_of_frames=5))
        assert {stream[42] for stream in streams} == {is_signed << 7 | bits - 1}
        ends = np.cumsum([8 + len(stream) for stream in streams])
        assert encaps.parse_basic_offsets(data.PixelData) == [0, *ends[:-1]]
        if syntax == "htj2k":
            np.testing.assert_array_equal([imagecodecs.htj2k_decode(own) for own in streams], data.pixel_array)


def test_colours_get_the_interpretation_of_their_transform():
    colours = np.stack([texture(0, (40, 52, 3), 0, 255), np.zeros((40, 52, 3))]).astype("u1")
    scanner.write("in/rgb", colours[0], "RGB")
    scanner.write("in/ybr", colours[0], "YBR_FULL")
    scanner.write("in/film", colours, "RGB")
    planes = np.moveaxis(colours[0], -1, 0).tobytes()
    scanner.write("in/planes", colours[0], "RGB", PlanarConfiguration=1, PixelData=planes)
    run("convert in -o out --syntax htj2k")
    for name, expected in dict(rgb="YBR_RCT", ybr="YBR_FULL", film="YBR_RCT", planes="YBR_RCT").items():
        data = assert_transcoded(f"in/{name}", f"out/{name}", "htj2k")
        assert (data.PhotometricInterpretation, data.PlanarConfiguration) == (expected, 0)
    # The blank frame stays lossless, and so the film cannot claim either transform.
    run("convert in -o lossy --syntax htj2k --bits-per-sample 1")
    for name, expected in dict(rgb="YBR_ICT", ybr="YBR_FULL", film="RGB").items():
        data = pydicom.dcmread(f"lossy/{name}")
        assert data.PhotometricInterpretation == expected
        assert np.abs(data.pixel_array.astype(int) - pydicom.dcmread(f"in/{name}").pixel_array).mean() < 9


@pytest.mark.parametrize(
    ("syntax", "expected", "method"), [("htj2k", uid.HTJ2K, "ISO_15444_15"), ("jpeg2000", uid.JPEG2000, "ISO_15444_1")]
)
def test_a_lossy_image_is_a_new_instance_that_says_so(syntax, expected, method):
    names = series()
    run(f"convert in -o out --syntax {syntax} --max-error 40")
    for name in names:
        before, after = pydicom.dcmread(f"in/{name}"), pydicom.dcmread(f"out/{name}")
        assert elements(after, OF_THE_CODING | OF_THE_LOSS) == elements(before, OF_THE_CODING | OF_THE_LOSS)
        assert after.file_meta.MediaStorageSOPInstanceUID == after.SOPInstanceUID != before.SOPInstanceUID
        assert (after.file_meta.TransferSyntaxUID, after.LossyImageCompressionMethod) == (expected, method)
        assert (after.LossyImageCompression, after.ImageType[0]) == ("01", "DERIVED")
        assert after.LossyImageCompressionRatio == pytest.approx(len(before.PixelData) / len(after.PixelData), 0.05)
        for pixels in [after.pixel_array, by_gdcm(f"out/{name}")[0]]:
            assert 0 < np.abs(pixels.astype(int) - before.pixel_array).max() <= 40
    assert len({pydicom.dcmread(f"out/{name}").SOPInstanceUID for name in names}) == len(names)


@pytest.mark.parametrize(
    "source", [uid.ImplicitVRLittleEndian, uid.ExplicitVRBigEndian, uid.DeflatedExplicitVRLittleEndian]
)
def test_elements_of_any_syntax_keep_their_values(source):
    pixels = texture(0, (2, 30, 41), -500, 500).astype("i2")
    inner = scanner.tagged(ReferencedFrameNumber=[1, 2], FrameIncrementPointer=0x00181063, DiffusionBValue=1e3 / 3)
    data = scanner.write("plain.dcm", pixels, ReferencedImageSequence=[scanner.tagged(ContentSequence=[inner, inner])])
    data.add_new("PixelPaddingValue", "SS", -2000)
    data.add_new("DataSetTrailingPadding", "OB", bytes(6))
    data["ReferencedImageSequence"].is_undefined_length = True
    data.file_meta.TransferSyntaxUID = source
    data.PixelData = pixels.astype("<i2" if source.is_little_endian else ">i2").tobytes()
    pydicom.dcmwrite("in.dcm", data, enforce_file_format=True)
    for syntax in ["htj2k", "uncompressed"]:
        run(f"convert in.dcm -f -o out.dcm --syntax {syntax}")
        assert assert_transcoded("in.dcm", "out.dcm", syntax)["PixelPaddingValue"].VR == "SS"


def test_wide_big_endian_pixels_are_swapped_whole():
    pixels = texture(1, (5, 6), 0, 2**31).astype(">u4")
    data = scanner.write("plain.dcm", pixels.astype("u2"), BitsAllocated=32, BitsStored=32, HighBit=31)
    data.file_meta.TransferSyntaxUID, data.PixelData = uid.ExplicitVRBigEndian, pixels.tobytes()
    pydicom.dcmwrite("in.dcm", data, enforce_file_format=True)
    run("convert in.dcm -o out.dcm --syntax uncompressed")
    np.testing.assert_array_equal(pydicom.dcmread("out.dcm").pixel_array, pixels)


def test_pixels_stay_behind_their_description_where_tags_are_out_of_order():
    scanner.write("sorted.dcm", texture(0, (30, 41), 0, 255).astype("u1"))
    rows, private = b"\x28\0\x10\0US", b"\xe1\x7f\x10\0LO\x04\0ACME"
    before, after = Path("sorted.dcm").read_bytes().split(rows)
    Path("in.dcm").write_bytes(before + private + rows + after)
    run("convert in.dcm -o out.dcm --syntax htj2k")
    run("convert out.dcm -o back.dcm --syntax uncompressed")
    assert Path("back.dcm").read_bytes().endswith(private + rows + after)


def test_a_bare_data_set_gets_a_meta_group_and_a_compressed_icon_is_unpacked():
    pixels, small = texture(0, (30, 41), 0, 255).astype("u1"), texture(1, (8, 8), 0, 255).astype("u1")
    data, icon = scanner.write("in.dcm", pixels), scanner.write("icon.dcm", small)
    del data.file_meta
    pydicom.dcmwrite("bare", data, implicit_vr=True, little_endian=True)
    run("convert bare -o bare.dcm --syntax htj2k")
    assert assert_transcoded("in.dcm", "bare.dcm", "htj2k").file_meta.MediaStorageSOPInstanceUID == data.SOPInstanceUID

    data = pydicom.dcmread("in.dcm")
    for own in [data, icon]:
        own.compress(uid.RLELossless, encoding_plugin="pydicom", generate_instance_uid=False)
    data.IconImageSequence = [icon.group_dataset(0x0028)]
    data.IconImageSequence[0].add(icon["PixelData"])
    data.save_as("rle.dcm")
    run("convert rle.dcm -o out.dcm --syntax htj2k")
    assert pydicom.dcmread("out.dcm").IconImageSequence[0].PixelData == small.tobytes()


def test_a_dicomdir_follows_its_files():
    disc = FileSet()
    for name in series():
        data = pydicom.dcmread(f"in/{name}")
        data.update(scanner.tagged(PatientID="1", StudyDate="20200101", StudyTime="10", StudyID="1"))
        disc.add(data)
    disc.write("disc")
    run("convert disc -o out --syntax htj2k --psnr 45")
    listed = list(FileSet("out/DICOMDIR"))
    assert len(listed) == 5
    for entry in listed:
        assert (entry.TransferSyntaxUID, entry.SOPInstanceUID) == (uid.HTJ2K, entry.load().SOPInstanceUID)


def test_what_jpeg_2000_cannot_hold_is_copied_in_a_tree_and_refused_alone():
    pixels = texture(0, (30, 41), 0, 4095).astype("u2")
    scanner.write("in/fine", pixels)
    scanner.write(
        "in/wide", pixels, BitsAllocated=32, BitsStored=32, HighBit=31, PixelData=pixels.astype("u4").tobytes()
    )
    scanner.write("in/shifted", pixels << 4, BitsStored=12)
    scanner.write("in/more", pixels, PixelData=2 * pixels.tobytes())
    data = scanner.write("in/overlay", pixels | 0x8000, BitsStored=12, HighBit=11)
    data.add_new(0x60000100, "US", 16)
    data.save_as("in/overlay")
    notes = warnings("convert in -o out --syntax htj2k")
    for name, cause in dict(wide="32 bits", shifted="above unused", more="more frames", overlay="overlay").items():
        assert f"{name}: copied as it is" in notes and contents(f"out/{name}") == contents(f"in/{name}")
        assert cause in refusal(f"convert in/{name} -o one.dcm --syntax htj2k")
    scanner.write("stray.dcm", pixels | 0x8000, BitsStored=12, HighBit=11)
    assert "above Bits Stored" in warnings("convert stray.dcm -o one.dcm --syntax htj2k")
    assert_transcoded("stray.dcm", "one.dcm", "htj2k")


def test_a_failure_names_its_cause_and_leaves_nothing():
    series()
    np.save("plain.npy", np.zeros((4, 4), "u1"))
    before = contents(".")
    assert "lossless only" in refusal("convert in -o out --syntax htj2k-rpcl --psnr 40")
    assert "holds no DICOM" in refusal("convert plain.npy -o out --syntax htj2k")
    assert "another format" in refusal("convert in -o out.nii --syntax htj2k")
    assert "input" in refusal("convert in -f -o in --syntax htj2k")
    assert "input" in refusal("convert in/1.dcm -f -o in --syntax htj2k")
    assert "htj2k-rpcl" in run("convert in -o out --syntax jpeg", status=2).stderr
    assert contents(".") == before
    Path("in/3.dcm").write_bytes(Path("in/3.dcm").read_bytes()[:-100])
    assert "3.dcm" in refusal("convert in -o out --syntax htj2k")
    assert sorted(path.name for path in Path().iterdir()) == ["in", "plain.npy"]


def test_any_image_becomes_one_new_file():
    volume = texture(0, (3, 30, 41), -500, 500).astype("i2")
    np.save("in.npy", volume)
    run("convert in.npy -o out.dcm --syntax htj2k-rpcl")
    assert pydicom.dcmread("out.dcm").file_meta.TransferSyntaxUID == uid.HTJ2KLosslessRPCL
    np.testing.assert_array_equal(by_gdcm("out.dcm"), volume)


def test_public_files_keep_their_samples(public):
    shutil.copytree(public / "dicom/pydicom-data", "in")
    notes = warnings("convert in -o out --syntax htj2k")
    run("convert in -o plain --syntax uncompressed")
    for path in Path("in").iterdir():
        if path.name.startswith("parametric"):
            assert "float pixels" in notes and contents(f"out/{path.name}") == contents(path)
            continue
        after = assert_transcoded(f"plain/{path.name}", f"out/{path.name}", "htj2k")
        before = pydicom.dcmread(path)
        if (syntax := before.file_meta.TransferSyntaxUID) != uid.ExplicitVRBigEndian:
            left_out = OF_THE_CODING | {"LossyImageCompression"}
            assert elements(after, left_out) == elements(before, left_out)
        if syntax in uid.UncompressedTransferSyntaxes:
            np.testing.assert_array_equal(after.pixel_array, before.pixel_array)


def test_a_tree_is_not_read_all_at_once():
    scanner.write_series("ct", np.indices((12, 512, 512), "i2").sum(0, "i2"))
    traced = ["strace", "-f", "-e", "trace=openat", "-o", "trace"]
    run("convert ct -o out --syntax htj2k --memory 16M --threads 2 --device cpu", under=traced)
    opened = [line for line in Path("trace").read_text().splitlines() if '.dcm"' in line]
    first_written = next(number for number, line in enumerate(opened) if "O_CREAT" in line)
    assert any('"ct/' in line for line in opened[first_written:])
    assert len(list(Path("out").iterdir())) == 12
    assert np.array_equal(pydicom.dcmread("out/11.dcm").pixel_array, pydicom.dcmread("ct/11.dcm").pixel_array)
