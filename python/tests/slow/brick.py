"""The kinds of bricks, their segments, and what a coarse level takes from them."""

import numpy as np

from .ans import decode_bands
from .bits import Input
from .conversion import Conversion, clamp_to_keys, finite_keys
from .layer import Layer

KINDS = ["stored", "direct", "converted", "stored by level"]


def decode_brick(container, segments, shape, places, level):
    """The samples at the z, y and x of `places`. They and `shape` have the axes channel, t, z, y and x."""
    segments = [Input(segment, container.features) for segment in segments]
    plan, dtype = segments[0], container.dtype
    kind = KINDS[plan.bits(8)]
    plan.note(kind)
    if kind == "stored":
        return np.frombuffer(plan.rest(), dtype).reshape(shape)[(..., *np.ix_(*places))]
    if kind == "stored by level":
        return stored_by_level(segments[: 6 - min(level, 5)], dtype, shape)[(..., *np.ix_(*places))]

    conversion = Conversion(plan) if kind == "converted" else None
    layers = [Layer(plan, container.version, shape) for _ in range(conversion.layers if conversion else 1)]
    planes = [plane for layer in layers for plane in layer.planes + list(layer.corrections.values())]
    assert len(segments) == max(plane.first_segment + len(plane.resolutions) for plane in planes)
    skipped = min(level, 5) if has_low_bands(layers, conversion, shape[1]) else 0
    if level:
        plan.note("low bands" if skipped else "no low bands")
    chunks = read_chunks(segments[: 6 - skipped], planes)

    def bands_of(plane, word):
        return decode_bands(container.version, chunks[plane], plane.resolutions, word)

    numbers = [layer.numbers(bands_of, places, skipped) for layer in layers]
    span = (container.span or finite_keys(dtype)) if level else None
    if not conversion:
        return (clamp_around(numbers[0], *span) if span else numbers[0]).astype(dtype)
    samples = conversion.samples(numbers, dtype)
    if span and conversion.name == "scaled":
        samples = clamp_to_keys(samples, *span)
    return conversion.with_specials(samples, numbers[-1])


def stored_by_level(segments, dtype, shape):
    def zero_bits(length):
        return np.array([5] + [min(5, (at & -at).bit_length() - 1) for at in range(1, length)])

    z, y, x = np.ix_(*map(zero_bits, shape[2:]))
    homes = np.broadcast_to(5 - np.minimum(np.where(z < 2, z, 5), np.minimum(y, x)), shape)
    samples = np.zeros(shape, dtype)
    for number, segment in enumerate(segments):
        samples[homes == number] = np.frombuffer(segment.rest(), dtype)
    return samples


def read_chunks(segments, planes):
    chunks = {plane: [] for plane in planes}
    for number, segment in enumerate(segments):
        for plane in planes:
            if 0 <= number - plane.first_segment < len(plane.resolutions):
                chunks[plane].append(Input(segment.sized(), segment.features))
        assert not segment.left()
    return chunks


def has_low_bands(layers, conversion, frames):
    planes = [plane for layer in layers for plane in layer.planes]
    takes_means = not conversion or conversion.is_scaled and conversion.low_bits == 0
    may_be_means = layers[0].value_planes if takes_means else []
    return not any(
        (plane.is_filtered and plane not in may_be_means)
        or (frames > 1 and plane.leaves_slices_out)
        or plane.needs_all_levels
        for plane in planes
    )


def clamp_around(numbers, low, high):
    """Clamps on the circle of numbers modulo 2^32."""
    below, above = (low - numbers) % (1 << 32), (numbers - high) % (1 << 32)
    return np.where((numbers - low) % (1 << 32) <= high - low, numbers, np.where(below <= above, low, high))
