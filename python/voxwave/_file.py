"""An open file or URL that can move to another process."""

import os
from typing import Any

from ._native import Reader


class File:
    """Opens itself again after a fork, whose connections would be shared, and after unpickling."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        name = os.fsdecode(location)
        self.is_url = name.lower().startswith(("http://", "https://"))
        self.location = name if self.is_url else os.path.abspath(name)
        reader = Reader(self.location, self.is_url)
        self._opened: tuple[int, Reader] | None = (os.getpid(), reader)
        self._identity = _identity(reader)
        self.token = (self.location, self._identity, None if self.is_url else os.stat(self.location).st_mtime_ns)

    def reader(self) -> Reader:
        opened = self._opened
        if opened is None or opened[0] != os.getpid():
            opened = (os.getpid(), Reader(self.location, self.is_url))
            if _identity(opened[1]) != self._identity:
                raise OSError(f"{self.location} has changed since it was opened")
            self._opened = opened
        return opened[1]

    def close(self) -> None:
        self._opened = None

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_opened": None}


def _identity(reader: Reader) -> tuple[object, ...]:
    description = reader.describe()
    return (*description.shape, description.dtype, description.compressed_bytes)
