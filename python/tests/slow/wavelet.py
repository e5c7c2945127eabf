"""The reversible wavelets."""

import numpy as np

from .bands import Pyramid, mirrored, read_whitening, unwhiten
from .bits import wrap

FILTERS = [((128,), 0), ((144, -16), 128), ((150, -25, 3), 128), ((153, -31, 7, -1), 128)]


class Wavelet(Pyramid):
    is_filtered = True

    def __init__(self, plan, dims):
        super().__init__(dims, plan.golomb(2))
        self.filters = []
        for level in range(5):
            along_z, in_slice = plan.bits(3) if level < self.z_levels else None, plan.bits(3)
            self.filters.append((along_z, in_slice, in_slice))
        self.whitening = [read_whitening(plan) for _ in range(self.band_count())]

    def undo(self, bands, word, skipped):
        def undo_level(level, region):
            for axis in reversed(self.lifted_axes(level)):
                unlift(np.moveaxis(region, axis, 0), self.filters[level][axis], word)

        return self.undo_levels(unwhiten(bands, self.whitening, word), skipped, undo_level)


def pair(line, parity, k, word):
    """For every even or every odd i."""
    i = np.arange(parity, len(line), 2)
    return wrap(line[mirrored(i - k, len(line))] + line[mirrored(i + k, len(line))], word)


def unlift(line, code, word):
    taps, rounding = FILTERS[code & 3]
    if not code & 4:
        line[::2] = wrap(line[::2] - (pair(line, 0, 1, word) + 2 >> 2), word)
    total = sum(tap * pair(line, 1, 2 * k + 1, word) for k, tap in enumerate(taps))
    line[1::2] = wrap(line[1::2] + (total + rounding >> 8), word)
