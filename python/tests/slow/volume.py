"""Puts a level together from bricks, insets or the preview."""

import numpy as np

from .bits import halved
from .brick import decode_brick
from .container import Container


def decode(file, level=0, features=None):
    """The samples of a level. The names of all that the stream was found to use are added to the set `features`."""
    container = Container(file, set() if features is None else features)
    steps = [1, 1 << level, 1 << level, 1 << level, 1]
    shape = [halved(n, level * (axis in container.spatial_axes)) for axis, n in enumerate(container.shape)]
    if container.preview and level >= container.preview[0]:
        return from_preview(container, level).reshape(shape)
    volume = np.zeros([-(-side // step) for side, step in zip(container.sides, steps, strict=True)], container.dtype)

    def paint(segments, origin, size, brick_level):
        places = [np.arange(-first % step, n, step) for first, n, step in zip(origin, size, steps, strict=True)]
        if all(map(len, places)):
            samples = decode_brick(container, segments, (size[4], *size[:4]), places[1:4], brick_level)
            targets = [(first + own) // step for first, own, step in zip(origin, places, steps, strict=True)]
            volume[np.ix_(*targets)] = np.moveaxis(samples, 0, -1)

    for number, position in enumerate(np.ndindex(*container.counts)):
        origin = np.multiply(position, container.brick)
        paint(container.bricks[number], origin, np.minimum(container.brick, container.sides - origin).tolist(), level)
        for box, segments in container.insets.get(number, []):
            start, size = zip(*box, strict=True)
            paint(segments, origin + start, size, 0)
    return volume.reshape(shape)


def from_preview(container, level):
    container.features.add("level from preview")
    own_level, (frames, *space, channels) = container.preview[0], container.sides
    samples = np.frombuffer(container.preview[1:], container.dtype)
    step = 1 << level - own_level
    return samples.reshape(frames, *(halved(n, own_level) for n in space), channels)[:, ::step, ::step, ::step]
