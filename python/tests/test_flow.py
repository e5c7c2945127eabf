import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.interpolate import RegularGridInterpolator

import voxwave

SPACING = (0.5, 0.25, 2.0)
DEVICES = pytest.mark.parametrize("device", ["cpu", "gpu"])


def features(field, spacing):
    field = np.asarray(field, "f8")
    along = [
        np.gradient(field, spacing[axis], axis=axis - 4) if field.shape[axis - 4] > 1 else 0 * field
        for axis in (2, 1, 0)
    ]
    gradient = np.stack(along, -1)
    strain, spin = (gradient + gradient.swapaxes(-1, -2)) / 2, (gradient - gradient.swapaxes(-1, -2)) / 2
    return {
        "speed": np.linalg.norm(field, axis=-1),
        "divergence": np.trace(gradient, axis1=-2, axis2=-1),
        "vorticity": np.sqrt(2 * (spin**2).sum((-1, -2))),
        "q": ((spin**2).sum((-1, -2)) - (strain**2).sum((-1, -2))) / 2,
        "lambda2": np.linalg.eigvalsh(strain @ strain + spin @ spin)[..., 1],
    }


def places(shape, spacing=(1, 1, 1)):
    return np.meshgrid(*(np.arange(n) * step for n, step in zip(shape, spacing, strict=True)), indexing="ij")[::-1]


def swirls(shape, spacing=SPACING):
    x, y, z = places(shape, spacing)
    return np.stack([3 * np.sin(z / 2) + np.cos(y / 3), np.sin(x / 17) + np.cos(z), 0.4 * np.sin(y + x / 29)], -1)


def assert_features(field, **settings):
    every = features(field, settings.get("spacing", (1, 1, 1)))
    for name, expected in every.items():
        found = voxwave.derive(field, name, **settings)
        # Along a single axis these two are differences of equal squares.
        scale = every["vorticity"] ** 2 if name in ("q", "lambda2") else expected
        assert found.dtype == "f4" and found.shape == expected.shape
        assert np.abs(found - expected).max() <= 2e-6 * np.abs(scale).max(), name


@pytest.fixture(scope="module")
def bricks(tmp_path_factory):
    """Several along each axis, with a last one that is thin."""
    path = tmp_path_factory.mktemp("flow") / "a.vxw"
    voxwave.save(path, swirls((18, 470, 290)).astype("f4"), spacing=SPACING, max_error=1e-4)
    assert all(np.array(voxwave.open(path).chunks[:3]) < (18, 470, 290))
    return path


@DEVICES
@pytest.mark.parametrize(
    ("shape", "dtype", "scale"),
    [
        ((5, 6, 7), "f4", 1),
        ((2, 4, 5, 33), "f8", 1e-9),
        ((1, 9, 2), "i2", 999),
        ((3, 1, 1), "f2", 1),
        ((2, 3, 4), "f4", 1e12),
    ],
)
def test_features_agree_with_numpy(device, shape, dtype, scale):
    field = (np.random.default_rng(3).normal(size=(*shape, 3)) * scale).astype(dtype)
    assert_features(field[..., ::-1, :], spacing=SPACING, device=device)


@DEVICES
def test_bricks_leave_no_seam(bricks, device):
    expected = features(voxwave.open(bricks), SPACING)["q"]
    found = voxwave.derive(bricks, "q", device=device, memory=8 << 20)
    assert np.abs(found - expected).max() <= 2e-6 * np.abs(expected).max()


@DEVICES
def test_lambda2_keeps_its_digits_where_two_eigenvalues_meet(device):
    axis = np.array([1, 2, 2]) / 3
    spin = np.cross(axis, np.stack(places((4, 4, 4)), -1) * 3).astype("f4")
    assert np.abs(voxwave.derive(spin, "lambda2", device=device) + 9).max() < 1e-5
    assert (voxwave.derive(0 * spin, "lambda2", device=device) == 0).all()


def test_doubles_are_subtracted_before_they_are_rounded():
    assert_features(1e6 + swirls((5, 6, 7)))


@DEVICES
@pytest.mark.parametrize("options", [{}, {"interpolation": "cubic"}, {"step": -0.02}])
def test_a_helix_is_followed_to_fourth_order(device, options):
    x, y, _ = places((40, 81, 11), SPACING)
    field, options = np.stack([10 - y, x - 10, 0.5 + 0 * x], -1), {"step": 0.02, **options}
    lines = voxwave.trace(field, [[15, 10, 10]], steps=500, spacing=SPACING, device=device, **options)
    time = options["step"] * np.arange(501)
    assert np.abs(lines[0] - np.stack([10 + 5 * np.cos(time), 10 + 5 * np.sin(time), 10 + time / 2], -1)).max() < 2e-5
    coarse = [voxwave.trace(field, [[15, 10, 1]], step=4 / n, steps=n, spacing=SPACING)[0, -1] for n in (8, 16)]
    errors = np.linalg.norm(np.array(coarse) - [10 + 5 * np.cos(4), 10 + 5 * np.sin(4), 3], axis=1)
    assert 14 < errors[0] / errors[1] < 18


@DEVICES
def test_lines_through_bricks_agree_with_scipy(bricks, device):
    field, seeds = voxwave.open(bricks)[...], np.random.default_rng(4).uniform(0.45, 0.65, (6, 3)) * [578, 117, 8.5]
    grid = [np.arange(n) * step for n, step in zip(field.shape, SPACING, strict=False)]
    velocity = RegularGridInterpolator(grid, field.astype("f8"), bounds_error=False, fill_value=None)
    flow = solve_ivp(
        lambda _, at: velocity(at.reshape(-1, 3)[:, ::-1]).ravel(),
        (0, 3),
        seeds.ravel(),
        t_eval=[0, 1, 2, 3],
        rtol=1e-10,
        atol=1e-9,
    )
    expected = flow.y.reshape(-1, 3, 4).swapaxes(1, 2)
    fixed = voxwave.trace(bricks, seeds, step=0.01, steps=300, device=device)[:, ::100]
    adaptive = voxwave.trace(bricks, seeds, step=1, steps=3, tolerance=1e-7, device=device, memory=8 << 20)
    coarse = voxwave.trace(bricks, seeds, step=1, steps=3)
    assert (
        np.abs(fixed - expected).max() < 1e-4
        and np.abs(adaptive - expected).max() < 2e-4 < np.abs(coarse - expected).max() / 10
    )


@DEVICES
def test_cubic_interpolation_is_exact_for_a_cubic_up_to_the_faces(device):
    x, y, z = places((2, 6, 40))
    field, seeds = (
        np.stack([(y - 2) ** 3 / 9 + z, 0 * x, 0 * x], -1),
        np.array([[20, 0.3, 0.5], [20, 2.5, 1], [20, 4.9, 0]]),
    )
    moved = voxwave.trace(field, seeds, step=1, steps=1, interpolation="cubic", device=device)[:, 1] - seeds
    assert np.allclose(moved[:, 0], (seeds[:, 1] - 2) ** 3 / 9 + seeds[:, 2], atol=1e-5)


@DEVICES
@pytest.mark.parametrize("adaptive", [False, True])
def test_a_line_is_nan_once_it_leaves_the_field_or_meets_a_hole(device, adaptive):
    field = np.zeros((3, 8, 10, 3), "f4") + np.float32([1, 0, 0])
    field[:, 6, 5] = np.nan
    seeds = [[6, 0, 2], [6.5, 1, 1], [0.5, 6, 1], [9.01, 0, 0], [np.nan, 0, 0], [0, 0, np.inf]]
    lines = voxwave.trace(field, seeds, step=1, steps=5, adaptive=adaptive, device=device)
    assert (
        (~np.isnan(lines)).all(-1).sum(1).tolist() == [4, 3, 4, 0, 0, 0] == (~np.isnan(lines)).any(-1).sum(1).tolist()
    )
    assert np.allclose(lines[0, 3], [9, 0, 2]) and voxwave.trace(field, np.zeros((0, 3)), step=1, steps=5).shape == (
        0,
        6,
        3,
    )


@DEVICES
def test_path_lines_follow_time_and_end_with_it(tmp_path, device):
    field = np.zeros((5, 4, 40, 40, 3), "f4")
    field[..., 0] = np.arange(5.0)[:, None, None, None]
    axes = [voxwave.Axis("time", step=2.0), "z", "y", "x", "component"]
    voxwave.save(path := tmp_path / "a.vxw", field, axes=axes)

    def way(**options):
        return voxwave.trace(path, [[20, 9, 1]], steps=10, device=device, **options)[0, :, 0] - 20

    time = np.where(np.arange(11) <= 8, np.arange(11), np.nan)
    np.testing.assert_allclose(way(step=1, path_lines=True), time**2 / 4, atol=1e-5)
    np.testing.assert_allclose(
        way(step=-1, path_lines=True, time=4, adaptive=True), (8 - time) ** 2 / 4 - 16, atol=1e-5
    )
    np.testing.assert_allclose(way(step=0.5, time=3), 1.5 * np.arange(11), atol=1e-5)


def test_wrong_arguments_are_named():
    field = np.zeros((3, 4, 5, 3))
    with pytest.raises(ValueError, match="three components"):
        voxwave.derive(field[..., :2], "q")
    with pytest.raises(ValueError, match="lambda2"):
        voxwave.derive(field, "curl")
    for options, cause in [
        ({"seeds": [0, 0, 0]}, r"\(n, 3\)"),
        ({"step": 0}, "step"),
        ({"steps": -1}, "steps"),
        ({"time": 1}, "frame 1"),
        ({"tolerance": 0}, "tolerance"),
        ({"spacing": (1, 0, 1)}, "spacing"),
    ]:
        with pytest.raises(ValueError, match=cause):
            voxwave.trace(field, **{"seeds": [[0, 0, 0]], "step": 1, "steps": 1, **options})
