"""What transforms share: levels, bands, whitening and the order of work."""

import itertools

import numpy as np

from .bits import halved, wrap

LOW_BAND_WHITENING = 32, 64


class Transform:
    """`resolutions` lists the number and the size of each band of each chunk. `undo(bands, word, skipped)` takes
    those bands in one list, less those of the skipped levels, and gives the plane."""

    first_segment, tolerance = 0, None
    is_filtered = leaves_slices_out = needs_all_levels = False

    def shifts(self, skipped):
        """How many of the skipped levels part z, y and x."""
        return 0, 0, 0

    def inverse_gain(self, skipped):
        return 1 << 30


class Pyramid(Transform):
    """The wavelet's five levels, of which the finest `z_levels` part z. Level 0 is the finest."""

    def __init__(self, dims, z_levels):
        self.z_levels, self.leaves_slices_out = z_levels, z_levels > 0
        self.regions = [tuple(map(halved, dims, self.shifts(level))) for level in range(6)]
        self.resolutions = [[(0, self.regions[5])]] + [self.bands(level)[1:] for level in reversed(range(5))]

    def shifts(self, skipped):
        return min(skipped, self.z_levels), skipped, skipped

    def axes(self, level):
        return (0, 1, 2) if level < self.z_levels else (1, 2)

    def lifted_axes(self, level):
        return [axis for axis in self.axes(level) if self.regions[level][axis] > 1]

    def bands(self, level):
        parted = self.axes(level)
        halves = [(halved(n), n // 2) if axis in parted else (n,) for axis, n in enumerate(self.regions[level])]
        return list(enumerate(itertools.product(*halves)))

    def band_count(self):
        return sum(map(len, self.resolutions))

    def places(self, level, number):
        """Where a band's words lie in its level's region."""
        return np.s_[number >> 2 :: 2 if level < self.z_levels else 1, number >> 1 & 1 :: 2, number & 1 :: 2]

    def undo_levels(self, bands, finest, undo_level):
        """Uses up the bands down to the level `finest`. `undo_level` works in place on the interleaved bands."""
        region = bands.pop(0)
        for level in reversed(range(finest, 5)):
            low, region = region, np.zeros(self.regions[level], np.int64)
            for number, _ in self.bands(level):
                region[self.places(level, number)] = bands.pop(0) if number else low
            undo_level(level, region)
        return region


def read_whitening(plan):
    weights = plan.signed(), plan.signed()
    assert all(-128 <= weight < 128 for weight in weights)
    return weights


def unwhiten(bands, weights, word):
    for band, (beside, above) in zip(bands, weights, strict=False):
        for y in range(1, band.shape[1] if above else 0):
            band[:, y] = wrap(band[:, y] + (above * band[:, y - 1] + 32 >> 6), word)
        if beside:
            odd = np.arange(1, band.shape[2], 2)
            sides = wrap(band[..., odd - 1] + band[..., mirrored(odd + 1, band.shape[2])], word)
            band[..., odd] = wrap(band[..., odd] + (beside * sides + 32 >> 6), word)
    return bands


def mirrored(positions, length):
    period = max(2 * length - 2, 1)
    return np.minimum(positions % period, -positions % period)


def wavefronts(dims, row_lag, slice_lag):
    """The z, y and x of words that can be restored at once, which gives what raster order does, but sooner. Each row
    and slice lags so many words behind the one before it that a word's neighbours are ready."""
    places = np.indices(dims).reshape(3, -1)
    times = np.dot((slice_lag, row_lag, 1), places)
    order = np.argsort(times)
    return np.split(places[:, order], np.flatnonzero(np.diff(times[order])) + 1, axis=1)
