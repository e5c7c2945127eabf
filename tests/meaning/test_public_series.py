"""Real series: each tool must read our conversion as it reads the source."""

import nibabel
import numpy as np
import pydicom
import pytest
from nibabel.nicom.dicomwrappers import wrapper_from_file
from tools import FLIP, assert_lies_in, assert_restores, assert_same, by_dcm2niix, by_itk, by_nibabel, run, warnings


@pytest.fixture
def series(public):
    return {path.name: path for path in (public / "dicom").glob("series_*")}


def test_every_series_comes_back_and_has_the_values_of_dcm2niix(series):
    assert len(series) >= 2
    for folder in series.values():
        run(f"compress {folder} -f -o a.vxw")
        assert_restores(folder)
        run("decompress a.vxw -f -o a.nii")
        by_dcm2niix(folder)
        ours, theirs = (nibabel.as_closest_canonical(nibabel.load(name)) for name in ["a.nii", "peer/peer.nii"])
        np.testing.assert_array_equal(ours.get_fdata(), theirs.get_fdata())


def test_the_mosaic_lies_where_dcm2niix_and_nibabel_put_it(series):
    folder = series["series_siemens_mosaic"]
    run(f"convert {folder} -o a.nii")
    assert_same(by_nibabel("a.nii"), by_dcm2niix(folder))
    assert_same(by_itk("a.nii"), by_itk("peer/peer.nii"))
    assert nibabel.load("a.nii").header.get_zooms() == pytest.approx(nibabel.load("peer/peer.nii").header.get_zooms())
    first, (values, affine) = wrapper_from_file(folder / "0.dcm"), by_nibabel("a.nii")
    assert_same((values[..., 0], affine), (first.get_data(), FLIP @ first.affine))


def test_the_tilted_uneven_head_lies_where_itk_and_its_own_files_put_it(series):
    folder = series["series_ct_head"]
    said = warnings(f"convert {folder} -o a.nii")
    assert "tilted" in said and "unevenly" in said
    assert_same(by_itk("a.nii"), by_itk(folder))
    # Each run of even slices has an affine that is exact.
    run(f"compress {folder} -o a.vxw")
    for first, last in [(0, 13), (14, 27)]:
        run(f"decompress a.vxw -f --region {first}:{last + 1},:,: -o part.nii")
        for z in [first, first + 5, last]:
            data, affine = pydicom.dcmread(folder / f"{z + 1:02}.dcm"), np.eye(4)
            affine[:3, :2] = np.reshape(data.ImageOrientationPatient, (2, 3)).T * data.PixelSpacing[::-1]
            affine[:3, 3] = data.ImagePositionPatient
            values = pydicom.pixels.apply_modality_lut(data.pixel_array, data).T[..., None]
            assert_lies_in((values, FLIP @ affine), by_nibabel("part.nii"))
