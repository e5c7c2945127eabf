"""The KLT across channels."""

import numpy as np

from .bands import Transform
from .bits import unzigzag, wrap
from .film import stacked_resolutions, unstack
from .quantized import read_quantized


def read_row(plan, count):
    shift, r, is_chained = plan.bits(4), plan.bits(4), plan.bits(1)
    numbers = np.array([unzigzag(plan.golomb() << r | plan.bits(r)) << shift for _ in range(count)])
    return numbers.cumsum() if is_chained else numbers


class Klt(Transform):
    is_filtered = True

    def __init__(self, plan, dims):
        plan.note("klt")
        channels = 1 + plan.golomb(255)
        count = 1 + plan.golomb(channels - 1)
        self.means = wrap(read_row(plan, channels), 32)
        self.weights = wrap(np.array([read_row(plan, channels) for _ in range(count)]), 16)
        self.component = own = read_quantized(plan, (dims[0] // channels, *dims[1:]), (4, 5, 13, 14)[plan.golomb()])
        self.resolutions = stacked_resolutions(own, count, is_tall=False)
        self.tolerance, self.leaves_slices_out = own.tolerance, own.leaves_slices_out
        self.shifts, self.inverse_gain = own.shifts, own.inverse_gain

    def undo(self, bands, word, skipped):
        by_component = zip(*unstack(bands, self.component, len(self.weights)), strict=True)
        components = np.array([self.component.undo(list(own), word, skipped) for own in by_component])
        means = np.sign(self.means) * ((np.abs(self.means) << 30) // self.inverse_gain(skipped))
        totals = np.tensordot(self.weights, components, (0, 0))
        return np.concatenate(wrap(means[:, None, None, None] + ((totals + 2048 >> 12) + 2 >> 2), 32))
