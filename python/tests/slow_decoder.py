"""A decoder for lossless `ans` streams of integers up to 32 bits. It follows docs/format.md, and shares no
code with the library."""

import itertools
import math
import zlib

import numpy as np
from slow_bits import Input, unzigzag, wrap, zigzag
from slow_film import read_film
from slow_fitted import read_regression, read_rule, undo_interlacing

DTYPES = ["u1", "i1", "<u2", "<i2", "<u4", "<i4"]
FILTERS = [((128,), 0), ((144, -16), 128), ((150, -25, 3), 128), ((153, -31, 7, -1), 128)]


def decode(file, is_archive=False):
    assert file[:8] == b"\x89VXW\r\n\x1a\n"
    version = int.from_bytes(file[8:10], "little")
    start, sections = 10, []
    while start < len(file):
        end = start + 12 + int.from_bytes(file[start + 4 : start + 12], "little")
        assert zlib.crc32(file[start:end]).to_bytes(4, "little") == file[end : end + 4]
        sections.append((file[start : start + 4], Input(file[start + 12 : end])))
        start = end + 4
    head = sections[0][1]
    kind, coder, mode, flags, axes = head.take(5)
    assert (coder, mode, flags >> 1 & 3) == (0, 0, version - 1 + 2 * is_archive)
    has_channels = flags & 1
    shape, brick = [head.varint() for _ in range(axes)], [head.varint() for _ in range(5)]
    sides, missing = [1, 1, 1, *shape] + [1] * (1 - has_channels), (flags >> 3).bit_count()
    sides[missing - 4 : missing - 4] = [1] * missing
    *times, depth, height, width, channels = sides
    volume = np.zeros((math.prod(times), depth, height, width, channels), DTYPES[kind])
    origins = list(itertools.product(*(range(0, n, side) for n, side in zip(volume.shape, brick, strict=True))))
    for section in (section for tag, section in sections if tag == b"BRIK"):
        origin = origins[section.varint()]
        lengths = [section.varint() for _ in range(section.varint())]
        box = volume[tuple(slice(first, first + side) for first, side in zip(origin, brick, strict=True))]
        decode_brick(version, [Input(section.take(length)) for length in lengths], np.moveaxis(box, -1, 0))
    return volume.reshape(shape)


def decode_brick(version, segments, out):
    plan, (channels, frames, depth, height, width) = segments[0], out.shape
    kind = plan.bits(8)
    if kind == 0:
        out[...] = np.frombuffer(plan.take(out.nbytes), out.dtype).reshape(out.shape)
        return
    if kind == 3:
        level = np.array([5] + [min(5, (at & -at).bit_length() - 1) for at in range(1, max(out.shape))])
        z, y, x = np.ix_(level[:depth], level[:height], level[:width])
        places = np.broadcast_to(5 - np.minimum(np.where(z < 2, z, 5), np.minimum(y, x)), out.shape)
        for number, segment in enumerate(segments):
            out[places == number] = np.frombuffer(segment.take(len(segment.data)), out.dtype)
        return
    assert kind == 1
    word, is_colour = 16 << plan.bits(1), plan.bits(1)
    fills = [plan.signed() for _ in range(plan.golomb())]
    maps, mix, is_stacked = [read_values(plan)] * channels, [], False
    if version == 2 and channels > 1:
        if plan.bits(1):
            maps[1:] = [read_values(plan) for _ in range(1, channels)]
        mix = [plan.weights(plan.golomb()) for _ in range(1, channels)] if plan.bits(1) else []
        is_stacked = plan.bits(1)
    dims = (channels if is_stacked else frames * depth, height, width)
    transforms = [read_transform(plan, dims) for _ in range((1 if is_stacked else channels) * (2 if fills else 1))]
    planes = []
    for resolutions, undo in transforms:
        chunks = [segment.take(segment.varint()) for segment in segments[: len(resolutions)]]
        planes += np.split(undo(decode_bands(version, chunks, resolutions, word), word), channels if is_stacked else 1)
    for channel, weights in enumerate(mix, 1):
        total = sum(weight * planes[channel - back] for back, weight in enumerate(weights, 1))
        planes[channel] = wrap(planes[channel] + (total + 2048 >> 12), word)
    if is_colour:
        luma, orange, green = planes[:3]
        base = wrap(luma - (green >> 1), word)
        blue = wrap(base - (orange >> 1), word)
        planes[:3] = wrap(blue + orange, word), wrap(green + base, word), blue
    for channel, (plane, (size, offset, palette)) in enumerate(zip(planes[:channels], maps, strict=True)):
        values = palette[np.clip(plane + (size >> 1), 0, size - 1)] if size else plane + offset
        for label, fill in enumerate(fills, 1):
            values[planes[channels + channel] == label] = fill
        out[channel] = values.astype(out.dtype).reshape(out.shape[1:])


def read_values(plan):
    size, offset = plan.golomb(), plan.signed()
    gaps = itertools.accumulate(plan.signed() for _ in range(size - 1))
    return size, offset, np.array(list(itertools.accumulate(gaps, initial=offset)))


def read_transform(plan, dims, kind=None):
    """Returns the number and the size of each band of each resolution, and the way back from the bands."""
    kind = kind or plan.golomb()
    if kind == 11:
        return read_film(plan, dims, lambda frame: read_transform(plan, frame, 9))
    if kind == 10:
        return [[(0, dims)]], read_regression(plan, dims)
    if kind not in (0, 9):
        floor, resolutions = plan.signed(), [[(0, dims)]]
        if kind > 5 and plan.bits(1):
            small = tuple(-(-n // step) for n, step in zip(dims, (4 if plan.bits(1) else 1, 4, 4), strict=True))
            resolutions = [[(0, small)], [], [], [], *resolutions]
        return resolutions, lambda bands, word: undo_predictor(kind, floor, bands[-1], word)
    lifted, levels, resolutions = plan.golomb(), [], []
    floor, listed = (plan.signed(), 1 + plan.golomb()) if kind else (None, 0)
    for level in range(5):
        if kind == 0:
            own = [plan.bits(3) if level < lifted else None] + [plan.bits(3)] * 2
        else:
            count = 7 if level < lifted else 3
            own = [read_rule(plan) for _ in range(count)] if level < listed else own[:count]
        halves = [(n,) if axis == 0 and level >= lifted else ((n + 1) // 2, n // 2) for axis, n in enumerate(dims)]
        bands = list(enumerate(itertools.product(*halves)))
        levels.insert(0, (dims, own))
        resolutions.insert(0, bands[1:])
        dims = bands[0][1]
    resolutions.insert(0, [(0, dims)])
    if kind:
        weights = [(32, 64)] + [rule.whitening for _, rules in levels for rule in rules]
        return resolutions, lambda bands, word: undo_interlacing(levels, floor, unwhiten(weights, bands, word), word)
    weights = [(plan.signed(), plan.signed()) for bands in resolutions for _ in bands]
    return resolutions, lambda bands, word: undo_wavelet(levels, unwhiten(weights, bands, word), word)


def unwhiten(weights, bands, word):
    for band, (beside, above) in zip(bands, weights, strict=True):
        for y in range(1, band.shape[1]):
            band[:, y] = wrap(band[:, y] + (above * band[:, y - 1] + 32 >> 6), word)
        for x in range(1, band.shape[2], 2):
            sides = wrap(band[..., x - 1] + band[..., x + 1 if x + 1 < band.shape[2] else x - 1], word)
            band[..., x] = wrap(band[..., x] + (beside * sides + 32 >> 6), word)
    return bands


def undo_wavelet(levels, bands, word):
    for dims, filters in levels:
        region, step = np.zeros(dims, np.int64), 1 if filters[0] is None else 2
        for z, y, x in itertools.product(range(step), range(2), range(2)):
            region[z::step, y::2, x::2] = bands.pop(0)
        for axis in (2, 1, 0):
            if filters[axis] is not None and dims[axis] > 1:
                unlift(np.moveaxis(region, axis, 0), filters[axis], word)
        bands.insert(0, region)
    return bands[0]


def unlift(line, code, word):
    period, (taps, rounding) = 2 * len(line) - 2, FILTERS[code & 3]

    def pair(i, k):
        return wrap(sum(line[min(j % period, -j % period)] for j in (i - k, i + k)), word)

    for i in range(0, 0 if code & 4 else len(line), 2):
        line[i] = wrap(line[i] - (pair(i, 1) + 2 >> 2), word)
    for i in range(1, len(line), 2):
        total = sum(tap * pair(i, 2 * k + 1) for k, tap in enumerate(taps))
        line[i] = wrap(line[i] + (total + rounding >> 8), word)


def undo_predictor(kind, floor, residuals, word):
    words, rows, columns = {}, *({6: (32, 128), 7: (32, 128), 8: (64, 128)}.get(kind) or residuals.shape[1:])
    kind = kind - 5 if kind > 5 else kind

    def gradient(a, b, c):
        return min(max(a + b - c, min(a, b)), max(a, b))

    for (z, y, x), residual in zip(np.ndindex(residuals.shape), residuals.ravel().tolist(), strict=True):
        tile = y // rows, x // columns
        w, n, nw, ne = (words.get((tile, z, y + dy, x + dx), 0) for dy, dx in ((0, -1), (-1, 0), (-1, -1), (-1, 1)))
        b, bw, bn, bs = (words.get((tile, z - 1, y + dy, x + dx), 0) for dy, dx in ((0, 0), (0, -1), (-1, 0), (1, 0)))
        code = zigzag(residual)
        if kind == 3:
            guess = b if (w, n) == (bw, bn) else w if n == nw else n
            options = list(dict.fromkeys([guess, n, w, b, ne, bs])) + [guess] * 5
            value = options[code] if code < 6 else unzigzag(code - 6)
        else:
            guesses = [gradient(w, n, nw), gradient(w, b, bw), gradient(n, b, bn)]
            guess = guesses[0] if kind == 1 else sorted(guesses)[1]
            value = guess + (code if guess == wrap(floor, word) else residual)
        words[tile, z, y, x] = wrap(value, word)
    return np.array(list(words.values())).reshape(residuals.shape)


def read_tables(bits):
    """For each class, the token, frequency and first slot of every slot."""
    tables, count = [], 0
    for _ in range(bits.golomb()):
        count += bits.signed()
        roots = list(itertools.accumulate(bits.signed() for _ in range(count))) or [1]
        spare, squares = 2048 - sum(map(bool, roots)), sum(root**2 for root in roots)
        frequencies = [root and 1 + root**2 * spare // squares for root in roots]
        frequencies[roots.index(max(roots))] += 2048 - sum(frequencies)
        slots = []
        for token, frequency in enumerate(frequencies):
            slots += [(token, frequency, len(slots))] * frequency
        tables.append(slots)
    return tables


def read_flags(bits, shape):
    depth, height, width = shape
    blocks, flags = (depth, -(-height // 8), -(-width // 32)), []
    flag = bits.bits(1)
    while length := bits.golomb():
        flags, flag = flags + [flag] * length, 1 - flag
    return np.array(flags + [flag] * (math.prod(blocks) - len(flags))).reshape(blocks)


def decode_bands(version, chunks, resolutions, word):
    bands, tables = [], []
    for resolution, (chunk, places) in enumerate(zip(chunks, resolutions, strict=True)):
        bits, members, streams = Input(chunk), [], []
        if chunk and resolution == 0:
            tables = read_tables(bits)
        for number, dims in places:
            band = np.zeros(dims, np.int64)
            bands.append(band)
            if number & 3 == 2 and dims[0] == 1 and dims[1] >= 32:
                band = band.swapaxes(1, 2)
            if not (chunk and band.size):
                continue
            flags = read_flags(bits, band.shape)
            if version == 2:
                tables = read_tables(bits) if flags.any() and bits.bits(1) else tables
                members.append((band, flags, tables))
            elif flags.any():
                length = bits.golomb()
                if length == 1:
                    tables, length = read_tables(bits), bits.golomb()
                if length:
                    streams.append((length, None, [], range(512)))
                streams[-1][2].append((band, flags, tables))
        for pieces in cut_runs(members):
            streams += read_groups(bits, pieces)
        for length, states, pieces, strips in streams:
            stream = Input(bits.take(2 * length))
            states = states or [stream.bits(32) for _ in range(min(32, max(band.shape[2] for band, *_ in pieces)))]
            decode_stream(version, stream, states, pieces, strips, word)
    return bands


def cut_runs(members):
    runs, rows = [], math.inf
    for band, flags, tables in members:
        depth, height, _ = band.shape
        rows += depth * height
        if rows <= 2048:
            runs[-1].append((band, flags, tables))
            continue
        parts, rows = -(-depth // max(2048 // height, 1)), depth * height
        bounds = itertools.pairwise(part * depth // parts for part in range(parts + 1))
        runs += [[(band[first:end], flags[first:end], tables)] for first, end in bounds]
    return runs


def read_groups(bits, pieces):
    widths, groups, streams = {}, [], []
    for band, flags, _ in pieces:
        for strip in np.flatnonzero(flags.any(axis=(0, 1))).tolist():
            widths[strip] = max(widths.get(strip, 0), min(32, band.shape[2] - 32 * strip))
    for strip in sorted(widths):
        if not (groups and bits.bits(1)):
            groups.append([])
        groups[-1].append(strip)
    for strips in groups:
        length, sizes = bits.golomb(), (16 + bits.bits(4) for _ in range(max(map(widths.get, strips))))
        streams.append((length, [(1 << size) + bits.bits(size) for size in sizes], pieces, strips))
    return streams


def context_class(magnitudes, z, y, x):
    def m(dz, dy, dx):
        return magnitudes.get((z + dz, y + dy, x + dx), 0)

    twos = m(0, -1, -1) + m(0, -1, 1) + m(0, -2, 0) + m(-1, 0, -1) + m(-1, 0, 1) + m(-1, -1, 0) + m(-1, 1, 0)
    s = 4 * (m(0, -1, 0) + m(-1, 0, 0)) + 2 * twos + m(0, -1, -2) + m(0, -1, 2)
    s *= 2 if z == 0 or y == 0 else 1
    k = (s + 2).bit_length() - 2
    return 2 * k + ((s + 2) >> k & 1)


def decode_stream(version, stream, states, pieces, strips, word):
    def refill(lane, state):
        states[lane] = state if state >> 16 else state << 16 | stream.bits(16)

    for band, flags, tables in pieces:
        seen = {}
        for z, y, block in np.ndindex(*band.shape[:2], flags.shape[2]):
            if not (block in strips and flags[z, y // 8, block]):
                continue
            columns = range(32 * block, min(32 * block + 32, band.shape[2]))
            magnitudes = seen.setdefault(block if version == 2 else 0, {})
            counts, values = [], []
            for lane, x in enumerate(columns):
                state, own = states[lane], context_class(magnitudes, z, y, x)
                token, frequency, first = tables[own][state & 2047] if own < len(tables) else (0, 2048, 0)
                count = max((token >> 2) - 1, 0)
                inline = min(count, 5)
                counts.append(count)
                values.append((token - 4 * count) << count | state >> 11 & (1 << inline) - 1)
                refill(lane, frequency * (state >> 11 + inline) + (state & 2047) - first)
            for shift in (5, 21):
                for lane, count in enumerate(counts):
                    count = min(max(count - shift, 0), 16)
                    values[lane] |= (states[lane] & (1 << count) - 1) << shift
                    refill(lane, states[lane] >> count)
            for x, value in zip(columns, values, strict=True):
                band[z, y, x] = wrap(unzigzag(value), word)
                magnitudes[z, y, x] = min(value, 2047 if word == 16 else 1 << 19)
    assert set(states) == {1 << 16} and stream.position == 8 * len(stream.data)
