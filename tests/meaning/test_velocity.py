"""Features and lines as ITK, xarray and VTK read them, and in the viewer."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import SimpleITK as itk
import xarray
from tools import decoded, described, refusal, run
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOLegacy import vtkPolyDataReader

SPACING = (2.0, 0.5, 0.25)


def vortex(shape=(16, 64, 128)):
    """About the middle of y and x, with a core of radius 4."""
    z, y, x = np.meshgrid(
        *(step * (np.arange(n) - n // 2) for n, step in zip(shape, SPACING, strict=True)), indexing="ij"
    )
    turn = np.exp(-(x**2 + y**2) / 32)
    return np.stack([-y * turn, x * turn, 0.3 + 0 * z], -1).astype("f4")


def divergence(field, spacing):
    return sum(np.gradient(field[..., 2 - axis].astype("f8"), spacing[axis], axis=axis) for axis in range(3))


@pytest.fixture
def field():
    image = itk.GetImageFromArray(vortex(), isVector=True)
    image.SetSpacing(SPACING[::-1])
    image.SetOrigin((5, 6, 7))
    itk.WriteImage(image, "field.nrrd")
    run("compress field.nrrd")
    np.save("seeds.npy", [[19, 16, 2], [-1, 0, 0], [13, 16, 29.5]])
    return vortex()


@pytest.mark.parametrize(
    ("source", "output"), [("field.vxw", "a.nii"), ("field.nrrd", "a.mha"), ("field.nrrd --memory 1M", "a.nrrd")]
)
def test_a_feature_lies_where_its_field_does(field, source, output):
    run(f"derive {source} --feature divergence -o {output}")
    image = itk.ReadImage(output)
    assert np.allclose(image.GetSpacing(), SPACING[::-1]) and np.allclose(image.GetOrigin(), (5, 6, 7))
    assert np.allclose(itk.GetArrayFromImage(image), divergence(field, SPACING), atol=1e-6)


def test_a_feature_can_be_compressed_at_once(field):
    run("derive field.vxw --feature speed -o speed.vxw --max-error 0.01")
    assert np.abs(decoded("speed.vxw") - np.linalg.norm(field, axis=-1)).max() < 0.010001
    assert described("speed.vxw")["spacing"] == list(SPACING)


@pytest.mark.parametrize("device", ["cpu", "gpu"])
def test_packed_velocities_are_unpacked_and_missing_ones_are_nan(device):
    values, axes = vortex((6, 20, 30)).astype("f8"), dict(z=3.0 * np.arange(6), y=np.arange(20.0), x=np.arange(30) / 2)
    values[3, 9, 9] = np.nan
    packing = {"u": {"dtype": "i2", "scale_factor": 1e-3, "add_offset": 1.0, "_FillValue": -32768}}
    xarray.Dataset({"u": (("z", "y", "x", "component"), values)}, axes).to_netcdf("a.nc", encoding=packing)
    run("compress a.nc")
    real = xarray.load_dataset("a.nc")["u"].values
    for feature, expected in [("divergence", divergence(real, (3, 1, 0.5))), ("speed", np.linalg.norm(real, axis=-1))]:
        run(f"derive a.vxw --feature {feature} -fo out.npy --device {device}")
        np.testing.assert_allclose(np.load("out.npy"), expected, atol=2e-6)


def test_an_uneven_grid_is_refused_without_a_spacing():
    axes = dict(z=np.arange(6.0), y=np.arange(20.0) ** 2, x=np.arange(30.0))
    xarray.Dataset({"u": (("z", "y", "x", "component"), vortex((6, 20, 30)))}, axes).to_netcdf("a.nc")
    assert "uneven" in refusal("derive a.nc --feature q -o q.npy")
    run("derive a.nc --feature speed -o speed.npy")
    run("derive a.nc --feature q -o q.npy --spacing 1,2,3")


def test_vtk_reads_the_lines_that_numpy_does(field):
    line = "trace field.vxw --seeds seeds.npy --step 0.05 --steps 50000"
    run(f"{line} -o lines.npy")
    run(f"{line} -o lines.vtk --memory 1M")
    lines, reader = np.load("lines.npy"), vtkPolyDataReader(file_name="lines.vtk")
    reader.Update()
    data, kept = reader.GetOutput(), [own[~np.isnan(own[:, 0])] for own in lines[[0, 2]]]
    assert lines.shape == (3, 50001, 3) and np.isnan(lines[1]).all() and [len(own) for own in kept] == [1867, 34]
    assert vtk_to_numpy(data.GetCellData().GetArray("SeedIds")).tolist() == [0, 2]
    for cell, points in enumerate(kept):
        assert np.array_equal(vtk_to_numpy(data.GetCell(cell).GetPoints().GetData()), points)
    assert vtk_to_numpy(data.GetPointData().GetArray("IntegrationTime"))[-1] == pytest.approx(33 * 0.05)


def test_wrong_input_is_named_and_nothing_is_written(field):
    np.save("pairs.npy", field[..., :2])
    np.save("flat.npy", np.zeros((4, 2)))
    before, trace = sorted(Path().iterdir()), "trace field.vxw --step 1 --steps 5 --seeds"
    assert "three components" in refusal("derive pairs.npy --feature q -o a.npy")
    assert "three components" in refusal("trace pairs.npy --seeds seeds.npy --step 1 --steps 5 -o a.npy")
    assert "three components" in refusal("view pairs.npy --feature q --screenshot a.png")
    assert "(n, points, 3)" in refusal("view field.vxw --lines seeds.npy --screenshot a.png")
    assert "lambda2" in run("derive field.vxw --feature curl -o a.npy", status=2).stderr
    assert "(n, 3)" in refusal(f"{trace} flat.npy -o a.npy")
    assert ".vtk" in refusal(f"{trace} seeds.npy -o a.nii")
    assert "is the input" in refusal(f"{trace} seeds.npy -fo seeds.npy")
    assert "several frames" in refusal(f"{trace} seeds.npy -o a.npy --path-lines")
    assert "exists" in refusal("derive field.vxw --feature q -o flat.npy")
    assert sorted(Path().iterdir()) == before


def picture(line):
    run(f"view {line} --screenshot a.png -f --size 300x300 --labels off")
    return imagecodecs.imread("a.png").astype(int)


def test_the_viewer_shows_a_feature_as_it_shows_the_derived_volume(field):
    run("derive field.vxw --feature q -o q.vxw")
    stored, direct = picture("q.vxw --window 0,1"), picture("field.vxw --feature q --window 0,1")
    assert np.abs(stored - direct).max() <= 1 and (direct[:150, :150, 0] > 128).sum() > 300
    assert picture("field.vxw --feature lambda2")[75, 75].min() > 200


def test_the_viewer_draws_a_line_where_it_runs(field):
    np.save("lines.npy", np.array([[[4, 8, 16], [28, 8, 16], [np.nan] * 3]], "f4"))
    flags = "field.vxw --feature speed --window 0,99"
    changed = np.abs(picture(f"{flags} --lines lines.npy") - picture(flags)).max(-1) > 40
    rows, columns = np.nonzero(changed[:150, :150])
    pixels = 150 / 32 / 1.04
    assert np.allclose(
        [columns.min(), columns.max(), rows.mean()], 74.5 + pixels * np.array([-11.875, 12.125, -7.75]), atol=1.5
    )
    # It is far from the coronal slice, and the rendering has it too.
    assert not changed[:150, 150:].any() and changed[150:, 150:].sum() > 50
