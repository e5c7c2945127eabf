"""The chunks of the `ans` coder: tables, block flags, runs and groups."""

import itertools
import math
from typing import NamedTuple

import numpy as np

from .ans_stream import UNUSED_CLASS, decode_stream
from .bits import Input, halved


class Piece(NamedTuple):
    words: np.ndarray
    flags: np.ndarray
    tables: list


def decode_bands(version, chunks, resolutions, word):
    """The bands of as many resolutions as there are chunks."""
    bands, tables = [], [UNUSED_CLASS] * 46
    for resolution, (chunk, places) in enumerate(zip(chunks, resolutions, strict=False)):
        coded = []
        for number, (depth, height, width) in places:
            bands.append(band := np.zeros((depth, height, width), np.int64))
            if band.size:
                is_transposed = chunk.note("transposed", number & 3 == 2 and depth == 1 and height >= 32)
                coded.append(band.swapaxes(1, 2) if is_transposed else band)
        if chunk.data:
            tables = read_tables(chunk) if resolution == 0 else tables
            tables = (decode_chunk if version == 2 else decode_version_1_chunk)(chunk, coded, tables, word)
            assert not chunk.left()
    return bands


def decode_chunk(chunk, bands, tables, word):
    pieces = []
    for band in bands:
        flags = read_flags(chunk, band.shape)
        if flags.any() and chunk.note("new tables", chunk.bits(1)):
            tables = read_tables(chunk)
        pieces.append(Piece(band, flags, tables))
    runs = cut_runs(pieces)
    chunk.note("cut band", sum(map(len, runs)) > len(pieces))
    groups = [(run, *group) for run in runs for group in read_groups(chunk, run)]
    for run, strips, length, states in groups:
        decode_stream(chunk.take(2 * length), states, run, strips, word)
    return tables


def decode_version_1_chunk(chunk, bands, tables, word):
    streams = []
    for band in bands:
        flags = read_flags(chunk, band.shape)
        if flags.any():
            length = chunk.golomb()
            if chunk.note("new tables", length == 1):
                tables, length = read_tables(chunk), chunk.golomb()
            if length:
                streams.append((length, []))
            streams[-1][1].append(Piece(band, flags, tables))
    for length, pieces in streams:
        stream, lanes = Input(chunk.take(2 * length)), min(32, max(piece.words.shape[2] for piece in pieces))
        states = [stream.bits(32) for _ in range(lanes)]
        decode_stream(stream.rest(), states, pieces, None, word)
    return tables


def read_tables(chunk):
    """For each class, the token, frequency and first slot of every slot."""
    tables, count = [UNUSED_CLASS] * 46, 0
    for number in range(chunk.golomb(46)):
        count += chunk.signed()
        roots = list(itertools.accumulate(chunk.signed() for _ in range(count))) or [1]
        spare, squares = 2048 - sum(map(bool, roots)), sum(root**2 for root in roots)
        frequencies = [root and 1 + root**2 * spare // squares for root in roots]
        frequencies[roots.index(max(roots))] += 2048 - sum(frequencies)
        tables[number] = slots = []
        for token, frequency in enumerate(frequencies):
            slots += [(token, frequency, len(slots))] * frequency
    return tables


def read_flags(chunk, shape):
    blocks, flags = (shape[0], halved(shape[1], 3), halved(shape[2], 5)), []
    flag = chunk.bits(1)
    while length := chunk.golomb():
        flags, flag = flags + [flag] * length, 1 - flag
    return np.array(flags + [flag] * (math.prod(blocks) - len(flags))).reshape(blocks)


def cut_runs(bands):
    runs, rows = [], math.inf
    for words, flags, tables in bands:
        depth, height, _ = words.shape
        rows += depth * height
        if rows <= 2048:
            runs[-1].append(Piece(words, flags, tables))
            continue
        parts, rows = -(-depth // max(2048 // height, 1)), depth * height
        bounds = itertools.pairwise(part * depth // parts for part in range(parts + 1))
        runs += [[Piece(words[first:end], flags[first:end], tables)] for first, end in bounds]
    return runs


def read_groups(chunk, run):
    """The strips of each group, the length of its stream and its states."""
    widths, groups = {}, []
    for words, flags, _ in run:
        for strip in np.flatnonzero(flags.any(axis=(0, 1))).tolist():
            widths[strip] = max(widths.get(strip, 0), min(32, words.shape[2] - 32 * strip))
    for strip in sorted(widths):
        if not (groups and chunk.note("joined strips", chunk.bits(1))):
            groups.append([])
        groups[-1].append(strip)
    for strips in groups:
        length, sizes = chunk.golomb(), (16 + chunk.bits(4) for _ in range(max(map(widths.get, strips))))
        yield strips, length, [(1 << size) + chunk.bits(size) for size in sizes]
