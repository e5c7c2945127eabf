"""The viewer's pictures of DICOM files, beside what pydicom makes of their values."""

import numpy as np
import pydicom
import pytest
import scanner
from imagecodecs import imread
from pydicom.pixels import apply_color_lut, apply_modality_lut, convert_color_space
from tools import run


def picture(source, flags=""):
    run(f"view {source} --screenshot a.png --size 208x208 --labels off --render mip {flags}")
    return imread("a.png").astype(int)


def words(*entries):
    return np.array(entries, "<u2").tobytes()


STRIPES = np.arange(4, dtype="u1").repeat(5)[None].repeat(20, axis=0)
PALETTE = {
    f"{colour}PaletteColorLookupTable{part}": own
    for colour, entries in dict(Red=(255, 0, 0, 90), Green=(0, 255, 0, 90), Blue=(0, 0, 255, 9)).items()
    for part, own in dict(Descriptor=[4, 0, 16], Data=words(*(257 * entry for entry in entries))).items()
}
TABLE = scanner.tagged(LUTDescriptor=[4, 0, 16], ModalityLUTType="US")
TABLE.add_new("LUTData", "OW", words(200, 10, 255, 77))
CHROMA = np.array([[76, 85, 255], [150, 44, 21], [29, 255, 107], [120, 128, 128]], "u1")[STRIPES]


@pytest.mark.parametrize(
    ("pixels", "photometric", "elements", "shown"),
    [
        (60 * STRIPES, "MONOCHROME1", {}, lambda stored, _: 255 - stored),
        (STRIPES, "MONOCHROME2", dict(ModalityLUTSequence=[TABLE]), apply_modality_lut),
        (STRIPES, "PALETTE COLOR", PALETTE, lambda stored, data: apply_color_lut(stored, data) // 257),
        (CHROMA, "YBR_FULL", {}, lambda stored, _: convert_color_space(stored, "YBR_FULL", "RGB")),
    ],
)
def test_values_have_the_colours_that_they_stand_for(pixels, photometric, elements, shown):
    scanner.write("a.dcm", pixels, photometric, PixelSpacing=[1, 1], **elements)
    wanted = np.atleast_3d(shown(pixels, pydicom.dcmread("a.dcm")))[10, 2::5]
    assert np.abs(picture("a.dcm", "--real-window 0,255")[104, 29::50] - wanted).max() <= 2


def test_a_ball_is_round_and_even_on_tilted_slices_with_scales_of_their_own():
    tilted, slopes = [1, 0, 0, 0, 0.8, -0.6], 1 + np.arange(25) % 4
    z, y, x = np.indices((25, 50, 50)) - np.reshape([12, 24.5, 24.5], (3, 1, 1, 1))
    is_ball = x**2 + (0.8 * y) ** 2 + (2 * z - 0.6 * y) ** 2 < 15**2
    for index, slope in enumerate(slopes):
        place = dict(ImagePositionPatient=[0, 0, 2 * index], ImageOrientationPatient=tilted, PixelSpacing=[1, 1])
        stored = (is_ball[index] * 120 // slope).astype("u2")
        scanner.write(f"ct/{index}.dcm", stored, **place, RescaleSlope=int(slope), RescaleIntercept=0)
    sagittal = picture("ct", "--real-window 0,255")[104:, :104, 0]
    places = np.argwhere(sagittal > 60)
    radii = 2 * np.sqrt(np.linalg.eigvalsh(np.cov(places.T)))
    assert radii == pytest.approx(30, rel=0.06)
    assert np.abs(sagittal[38:66, 38:66] - 120).max() <= 1
