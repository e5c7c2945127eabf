"""The gradient and label predictors."""

import itertools

import numpy as np

from .bands import Transform, wavefronts
from .bits import halved, median, unzigzag, wrap, zigzag

NEIGHBOURS = np.array(
    [(0, 0, -1), (0, -1, 0), (0, -1, -1), (0, -1, 1), (-1, 0, 0), (-1, 0, -1), (-1, -1, 0), (-1, 1, 0)]
)


class Predictor(Transform):
    def __init__(self, plan, dims, number):
        is_tiled = number > 5
        self.name = ["2D gradient", "3D gradient", "label"][number - (6 if is_tiled else 1)]
        plan.note(self.name)
        self.tile = (64 if self.name == "label" else 32, 128) if is_tiled else dims[1:]
        plan.note("tiles", dims[1] > self.tile[0] and dims[2] > self.tile[1])
        self.floor, self.resolutions = plan.signed(), [[(0, dims)]]
        self.has_thumbnail = is_tiled and plan.note("thumbnail", plan.bits(1))
        if self.has_thumbnail:
            self.leaves_slices_out = plan.bits(1)
            self.resolutions = [[(0, tuple(map(halved, dims, self.shifts(2))))], [], [], [], [(0, dims)]]

    def shifts(self, skipped):
        return (2 * self.leaves_slices_out, 2, 2) if self.has_thumbnail and skipped >= 2 else (0, 0, 0)

    def undo(self, bands, word, skipped):
        plane, (rows, columns) = bands[-1], self.tile
        for y, x in itertools.product(range(0, plane.shape[1], rows), range(0, plane.shape[2], columns)):
            self.undo_tile(plane[:, y : y + rows, x : x + columns], word)
        return plane

    def undo_tile(self, tile, word):
        padded = np.pad(np.zeros_like(tile), 1)
        for places in wavefronts(tile.shape, row_lag=2, slice_lag=3):
            neighbours = padded[tuple(places[:, None] + 1 + NEIGHBOURS.T[..., None])]
            restore = self.label if self.name == "label" else self.gradient
            padded[tuple(places + 1)] = wrap(restore(tile[tuple(places)], neighbours, word), word)
        tile[...] = padded[1:-1, 1:-1, 1:-1]

    def gradient(self, residual, neighbours, word):
        def g(a, b, c):
            return median(a, b, wrap(a + b - c, word))

        w, n, nw, _, b, bw, bn, _ = neighbours
        guess = g(w, n, nw) if self.name == "2D gradient" else median(g(w, n, nw), g(w, b, bw), g(n, b, bn))
        return guess + np.where(guess == wrap(self.floor, word), zigzag(residual), residual)

    def label(self, residual, neighbours, word):
        w, n, nw, ne, b, bw, bn, bs = neighbours
        words, codes = np.where((w == bw) & (n == bn), b, np.where(n == nw, w, n)), zigzag(residual)
        for i in np.flatnonzero(codes):
            options = list(dict.fromkeys(own[i] for own in (words, n, w, b, ne, bs))) + [words[i]] * 5
            words[i] = options[codes[i]] if codes[i] < 6 else unzigzag(codes[i] - 6)
        return words
