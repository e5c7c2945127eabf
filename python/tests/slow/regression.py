"""Regression."""

import itertools
import math

import numpy as np

from .bands import Transform, wavefronts
from .bits import halved, wrap
from .interlacing import restore

STEPS = sorted(
    {step for step in itertools.product((0, -1, -2), range(-6, 7), range(-6, 7)) if step < (0, 0, 0)} - {(0, -1, 0)},
    key=lambda step: (np.dot(step, step), -step[0], step),
)


class Regression(Transform):
    def __init__(self, plan, dims):
        self.resolutions = [[(0, dims)]]
        self.floor, in_slice, behind = plan.signed(), plan.golomb(64), plan.note("neighbours behind", plan.golomb(64))
        steps = [step for step in STEPS if step[0] == 0][:in_slice] + [step for step in STEPS if step[0]][:behind]
        weights = [plan.weights(len(steps)) for _ in range(1 + plan.note("classes", plan.golomb(63)))]
        counts, classes = (dims[0], halved(dims[1], 3), halved(dims[2], 4)), []
        for block in range(math.prod(counts)):
            before, above, back = (classes[-n] if n <= block else 0 for n in (1, counts[2], counts[1] * counts[2]))
            second, width = back if above == before else above, (len(weights) - 1).bit_length()
            classes.append(before if plan.bits(1) else second if plan.bits(1) else plan.bits(width))
        self.steps = np.array(steps, int).reshape(-1, 3)
        self.weights = np.array(weights, int)[np.reshape(classes, counts)]

    def undo(self, bands, word, skipped):
        (plane,), (dz, dy, dx) = bands, self.steps.T[..., None]
        _, height, width = plane.shape
        for z, y, x in wavefronts(plane.shape, row_lag=7, slice_lag=49):
            rows = np.maximum(np.minimum(y + dy, height - 1) - (x + dx < 0), 0)
            neighbours = plane[np.maximum(z + dz, 0), rows, np.minimum(np.maximum(x + dx, 0), width - 1)]
            above = plane[z, y - 1, x]
            terms = np.where((dz < 0) & (z == 0), 0, wrap(neighbours - above, word))
            total = 2048 + (self.weights[z, y // 8, x // 16].T * terms).sum(0)
            in_first_row = np.where(x, plane[z, 0, x - 1], np.where(z, plane[z - 1, 0, 0], 0))
            guess = np.where(y, wrap(above + (total >> 12), word), in_first_row)
            plane[z, y, x] = restore(guess, (y > 0) & total >> 11, plane[z, y, x], self.floor, word)
        return plane
