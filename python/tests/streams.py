"""Small streams that together have every feature of format version 2."""

import numpy as np

import voxwave


def compress(array, **settings):
    return voxwave.compress(array, device="cpu", threads=1, **settings)


def edited(path, array, patches, **settings):
    """The file after each edit."""
    path.write_bytes(compress(array, **settings))
    for place, values in patches:
        with voxwave.open(path, "r+", device="cpu", threads=1) as volume:
            volume[place] = values
        yield path.read_bytes()


def noise(shape):
    return np.random.default_rng(0).normal(size=shape)


def waves(shape, roughness=0.003):
    smooth = sum(np.sin(axis / (3 + number) + axis**2 / 900) for number, axis in enumerate(np.indices(shape)))
    return smooth + roughness * noise(shape)


def holed(array, value):
    array = array.copy()
    array[..., 3:14, 5:16] = value
    return array


def spectra(shape):
    channels = np.arange(shape[-1])
    return waves(shape[:-1])[..., None] * (1 + channels / 4) + noise(shape[:-1])[..., None] * np.sin(channels) / 9


def drifting(shape, speed):
    t, z, y, x = np.indices(shape)
    y, x = y + speed * t / 2, x - speed * t
    return np.sin(x / 2 + z + y**2 / 90) + np.cos(y / 3 + x**2 / 70)


def streaks(half):
    return np.concatenate([noise(half).cumsum(-2), noise(half).cumsum(-1)], -1)


def ints(array, scale=900, dtype=np.int16):
    return (scale * array).astype(dtype)


VOLUME, IMAGE, FILM = waves((9, 26, 37)), waves((70, 45)), drifting((5, 1, 36, 50), 1.25)
RANDOM = np.random.default_rng(0).integers(0, 1 << 16, (9, 70, 70), np.uint16)
ALIKE = RANDOM[0, :30, :40, None] % 500 + RANDOM[1:7, :30, :40].transpose(1, 2, 0) % 3
STILL = RANDOM[0, :40, :50] % 400 + RANDOM[1:8, None, :40, :50] % 2

TYPES = ["u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f2", "f4", "f8"]
SMALL, SPECTRA = waves((5, 17, 23)), spectra((35, 40, 5))
TWO_BRICKS = ints(np.resize(waves((300,)), (2, 16500)), 9) // 4
PATCHES = [(np.s_[:, 16384:], 7), (np.s_[:, 27:70], ints(noise((2, 43)))), (np.s_[0, 60:130], -5000)]
EDITS = "size, span, inset, replaced brick, edited preview"
KLT = {"axes": "yxc", "channels": "klt"}


def typed(code):
    """Near one end of its range."""
    dtype = np.dtype(code)
    if dtype.kind == "f":
        return (SMALL + 4).astype(dtype)
    near = (SMALL * min(np.iinfo(dtype).max / 9, 3e4) ** 0.9).astype(np.int64)
    near = (near - near.min()).astype(dtype)
    return np.iinfo(dtype).max - near if dtype.kind == "u" else np.iinfo(dtype).min + near


# For each name: the features that the slow decoder must meet in it, its samples and its settings.
STREAMS = {
    "effort-1": ("transform 9, 16-bit words, flips", ints(VOLUME), {"effort": 1}),
    "effort-2": ("transform 9, 32-bit words, transposed", ints(IMAGE, 3e8, np.int32), {}),
    "effort-3": ("clamps, busy", ints(waves((9, 40, 50), 0.01)), {"effort": 3}),
    "effort-4": ("transform 10, archive, neighbours behind, classes", ints(streaks((4, 64, 64)), 90), {"effort": 4}),
    "effort-4-wide": ("transform 10, 32-bit words", ints(streaks((64, 48)), 3e6, np.int32), {"effort": 4}),
    "wavelet": ("transform 0", ints(VOLUME), {"transform": "5/3"}),
    "joined-strips": ("joined strips", ints(waves((20, 140))), {}),
    "cut-band": ("cut band", np.resize(RANDOM % 3, (20, 420, 2)), {"axes": "zyx", "effort": 1}),
    "labels": ("label, tiles, thumbnail", np.kron(RANDOM[:2, :10, :15] % 9, np.ones((2, 7, 9), np.uint8)), {}),
    "gradient": ("3D gradient, tiles", (sum(np.indices((5, 70, 135))) // 23 % 5).astype(np.uint8), {}),
    "palette": ("palette", ints(VOLUME, 20) ** 2, {}),
    "padding": ("fill values", holed(ints(VOLUME), -30000), {}),
    "stored": ("stored", RANDOM[:2, :3, :5], {}),
    "stored-by-level": ("stored by level", RANDOM[:4], {}),
    "colour": ("colour", (ALIKE[..., :3] // 2).astype(np.uint8), {}),
    "mix": ("mix, own offsets", ALIKE * np.uint16([1, 2, 3, 1, 2, 3]), {"channels_last": True}),
    "stacked": ("stacked", ints(spectra((12, 14, 24))), {"channels_last": True}),
    "no-z": ("no z", RANDOM[:5, :40, :6] % 50, {"axes": "tyx"}),
    "no-y": ("no y", RANDOM[:5, :40, :6] % 50, {"axes": "ctx"}),
    "no-y-channels": ("no y", RANDOM[:5, :40, :6] % 50, {"axes": "txc"}),
    "film-trends": ("transform 11, trends", STILL, {}),
    "film-deep": ("transform 11", ints(drifting((3, 8, 24, 26), 0.02), 90), {}),
    "film-moving": ("transform 11, motion, no low bands", ints(FILM), {}),
    "film-bounded": ("transform 12, updates, motion in quarters, corrections", FILM, {"max_error": 0.1}),
    "film-psnr": ("transform 12, motion", ints(FILM), {"psnr": 40}),
    "film-dct": ("transform 12, dct", FILM, {"psnr": 35, "transform": "dct"}),
    "film-tall": ("transform 12, tall", drifting((3, 2, 32, 36), 40), {"max_error": 0.2, "transform": "db2"}),
    "film-db3": ("transform 12, motion, db3", drifting((4, 5, 33, 36), 2), {"max_error": 0.2, "transform": "db3"}),
    "floats-scaled": ("scaled", ints(VOLUME).astype(np.float32) / 8, {}),
    "floats-halves": ("keys", (VOLUME**3).astype(np.float16), {}),
    "floats-linear": ("linear", holed(IMAGE, np.nan).astype(np.float32), {}),
    "floats-linear-wide": ("linear, low layer", waves((30, 45)), {}),
    "floats-low-layer": ("keys, low layer", ints(IMAGE[:30], 1e15, np.int64), {}),
    "floats-dictionary": ("dictionary", ints(IMAGE + 3, 9, np.uint64) ** 11, {}),
    "floats-dictionary-wavelet": ("dictionary, no low bands", np.round(IMAGE, 1), {"transform": "5/3"}),
    "lossy-bounded": (
        "fenced, 9/7, corrections, low bands",
        VOLUME.astype(np.float32),
        {"max_error": 0.05, "effort": 1},
    ),
    "lossy-rounded": ("fenced, transform 9", VOLUME.astype(np.float16), {"max_error": 0.004, "effort": 1}),
    "lossy-specials": ("specials, thumbnail", holed(VOLUME, np.nan), {"max_relative_error": 0.01}),
    "lossy-gap": ("gap, fill", holed(ints(VOLUME, 90), 0), {"max_error": 6, "fill_value": 0}),
    "lossy-psnr": ("psnr, whitened", ints(waves((90, 100)) + 3, 1e12, np.uint64), {"psnr": 60}),
    "lossy-size": ("bits per sample, 9/7", ints(IMAGE, 50, np.int8), {"bits_per_sample": 1.5}),
    "lossy-colour": ("colour, 9/7", (ALIKE[..., :3] // 2).astype(np.uint8), {"psnr": 35, "channels": "none"}),
    **{
        f"lossy-{name.replace('/', '')}": (name, VOLUME, {"max_error": 0.1, "transform": name})
        for name in ("5/3", "db2", "db3", "db4")
    },
    **{
        f"exact-{name.replace('/', '')}": (f"{name}, step 0", ints(IMAGE), {"transform": name})
        for name in ("9/7", "db2", "db3", "db4")
    },
    "dct-deep": ("deep dct, corrections", waves((11, 38, 75)), {"max_error": 0.05, "transform": "dct"}),
    "dct-32": ("flat dct, dct of 32", waves((75, 110)), {"psnr": 50, "transform": "dct"}),
    "dct-8": ("dct of 8", np.kron(noise((5, 6)), np.ones((8, 8)))[:-3, :-5], {"max_error": 0.02, "transform": "dct"}),
    "dct-4": ("dct of 4", np.kron(noise((9, 11)), np.ones((4, 4)))[:-1], {"max_error": 0.02, "transform": "dct"}),
    "klt-bounded": ("klt, corrections", spectra((5, 20, 22, 6)), {"max_error": 0.1, **KLT, "axes": "zyxc"}),
    "klt-psnr": ("klt, 9/7", ints(SPECTRA), {"psnr": 50, **KLT}),
    "klt-dct": ("klt, dct", SPECTRA, {"psnr": 40, **KLT, "transform": "dct"}),
    "edited": (EDITS, TWO_BRICKS, {"patches": PATCHES}),
    "edited-lossy": (EDITS, TWO_BRICKS * 4, {"patches": PATCHES, "max_error": 20}),
    "edited-small": ("inset", ints(SMALL, 90), {"patches": [(np.s_[1:3, 2:9], 1), (np.s_[2:, 5:, 7:19], -9)]}),
    "edited-from-version-1": ("inset", ints(SMALL), {"patches": [(np.s_[1, 4:9], 0)], "format_version": 1}),
    **{f"type-{code}": ("", typed(code), {}) for code in TYPES},
    # The slow decoder reads none of these.
    **{f"{coder}-exact": ("", ints(SMALL), {"coder": coder}) for coder in ("bcwt", "rlh", "ebcot")},
    **{f"{coder}-bounded": ("", FILM, {"coder": coder, "max_error": 0.1}) for coder in ("bcwt", "rlh", "ebcot")},
    "vq-volume": ("", ints(VOLUME), {"coder": "vq", "bits_per_sample": 2}),
    "vq-specials": ("", holed(VOLUME, np.nan).astype(np.float32), {"coder": "vq", "bits_per_sample": 4}),
    "vq-colour": ("", ints(spectra((40, 44, 3)) + 4, 25, np.uint8), {"coder": "vq", "bits_per_sample": 1.5}),
}
