"""The Python package, in this process."""

from collections.abc import Iterator
from functools import partial

import zarr
from lossless import PEERS
from subject import Array, Row, Subject, peer_speeds, pictures, speed_ratios
from zarr.codecs import BloscCodec

import voxwave


def package(subject: Subject, array: Array) -> Iterator[Row]:
    def own() -> Array:
        return peer_speeds(partial(voxwave.compress, threads=1), partial(voxwave.decompress, threads=1), [array])[0]

    chunks = tuple(min(side, 64 if array.ndim - axis <= 3 else 1) for axis, side in enumerate(array.shape))
    create = partial(zarr.create_array, data=array, chunks=chunks)
    ours = create({}, serializer={"name": "voxwave", "configuration": {}}, compressors=None)
    blosc = create({}, compressors=BloscCodec(cname="zstd", clevel=5, shuffle="shuffle"))
    row = speed_ratios("HTJ2K", own, partial(peer_speeds, *PEERS["HTJ2K"], pictures(array)))
    yield "From Python", subject.path.name, row | {"Zarr size / Blosc": ours.nbytes_stored() / blosc.nbytes_stored()}
