"""Sections, the head, the index and edits."""

import math
import struct
import zlib
from typing import NamedTuple

import numpy as np

from .bits import Input

DTYPES = ["u1", "i1", "<u2", "<i2", "<u4", "<i4", "<u8", "<i8", "<f4", "<f8", "<f2"]
MODES = ["lossless", "max error", "max relative error", "psnr", "bits per sample"]


class Section(NamedTuple):
    tag: bytes
    payload: bytes
    end: int
    is_sound: bool


def section_at(file, start):
    tag, length = struct.unpack_from("<4sQ", file, start)
    end = start + 12 + length
    is_sound = zlib.crc32(file[start:end]).to_bytes(4, "little") == file[end : end + 4]
    return Section(tag, file[start + 12 : end], end + 4, is_sound)


def payload_at(file, start, tag):
    section = section_at(file, start)
    assert section.tag == tag and section.is_sound
    return Input(section.payload)


def sections(file, start, end):
    while start < end:
        section = section_at(file, start)
        assert section.is_sound or section.tag == b"size"
        yield section
        start = section.end


class Container:
    """`bricks` has the segments of each brick, and `insets` the box and the segments of each of a brick's insets."""

    def __init__(self, file, features):
        assert file[:8] == b"\x89VXW\r\n\x1a\n"
        self.version, self.features = int.from_bytes(file[8:10], "little"), features
        self.read_head(payload_at(file, 10, b"HEAD"))
        self.file = file = without_unfinished_edit(file)
        first_tail, edit = len(file) - 24, None
        index = payload_at(file, first_tail, b"TAIL").bits(64)
        if section_at(file, index).tag == b"EDIT":
            edit = payload_at(file, index, b"EDIT")
            index, first_tail = edit.bits(64), edit.bits(64)
        entries = payload_at(file, index, b"INDX")
        self.bricks, self.insets = [self.read_entry(entries) for _ in range(math.prod(self.counts))], {}
        assert not entries.left()
        self.read_body(sections(file, 10, index))
        extras = {section.tag: section.payload for section in sections(file, index, first_tail)}
        self.span, self.preview = extras.get(b"span"), bytearray(extras.get(b"prev", b""))
        features.update(section.tag.decode() for section in sections(file, 10, len(file)))
        if edit:
            self.read_edit(edit)
        self.span = struct.unpack("<2q", self.span) if self.span else None

    def read_head(self, head):
        sample_type, coder, mode, flags, axes = head.take(5)
        assert coder == 0 and flags < 32 and (flags >> 1 & 1) == self.version - 1
        self.dtype = np.dtype(DTYPES[sample_type])
        self.shape, self.brick = [head.varint() for _ in range(axes)], [head.varint() for _ in range(5)]
        head.take(16 if mode else 0)
        assert not head.left()
        self.features.add(MODES[mode])
        self.features.update(name for bit, name in [(4, "archive"), (8, "no z"), (16, "no y")] if flags & bit)
        sides, missing = [1, 1, 1, *self.shape] + [1] * (1 - (flags & 1)), (flags >> 3).bit_count()
        sides[missing - 4 : missing - 4] = [1] * missing
        self.sides = [math.prod(sides[:-4]), *sides[-4:]]
        self.counts = [-(-side // length) for side, length in zip(self.sides, self.brick, strict=True)]
        last = axes - (flags & 1)
        self.spatial_axes = range(max(last - 3 + missing, 0), last)

    def read_entry(self, entries):
        start, segments = entries.bits(64), []
        for _ in range(entries.varint()):
            end = start + entries.varint()
            segments.append(self.file[start:end])
            assert zlib.crc32(segments[-1]) == entries.bits(32)
            start = end
        return segments

    def read_body(self, body):
        self.attachments = {}
        for section in body:
            fields = Input(section.payload)
            if section.tag == b"meta":
                name = fields.sized()
                self.attachments[name] = fields.rest()
            elif section.tag == b"BRIK":
                number, lengths = fields.varint(), [fields.varint() for _ in range(fields.varint())]
                assert [fields.take(length) for length in lengths] == self.bricks[number] and not fields.left()
            else:
                assert section.tag == b"HEAD" or not section.tag[:1].isupper()

    def read_edit(self, edit):
        edit.features = self.features
        edit.bits(64)  # The unused bytes.
        self.span = edit.sized()
        for _ in range(edit.note("dropped attachment", edit.varint())):
            del self.attachments[edit.sized()]
        for _ in range(edit.note("replaced brick", edit.varint())):
            number = edit.varint()
            self.bricks[number] = self.read_entry(edit)
        for _ in range(edit.note("inset", edit.varint())):
            number, box = edit.varint(), [(edit.varint(), edit.varint()) for _ in range(5)]
            self.insets.setdefault(number, []).append((box, self.read_entry(edit)))
        position = 0
        while edit.note("edited preview", edit.left()):
            position += edit.varint()
            for byte in edit.sized():
                self.preview[position] ^= byte
                position += 1


def without_unfinished_edit(file):
    first = section_at(file, section_at(file, 10).end)
    if first.tag != b"size":
        return file
    stated = first if first.is_sound else section_at(file, first.end)
    size = int.from_bytes(stated.payload, "little")
    assert stated.is_sound and size <= len(file)
    return file[: size or None]
