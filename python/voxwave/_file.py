"""An open file or URL that can move to another process."""

import contextlib
import os
import tempfile
import threading
import weakref
from collections.abc import Mapping
from typing import Any

from ._native import Reader


class File:
    """Opens itself again after a fork, whose connections would be shared, and after unpickling."""

    # A pickle from an earlier release has none of these.
    name = ""
    _headers: tuple[tuple[str, str], ...] = ()
    _fingerprint: int | None = None
    _copy: str | None = None

    def __init__(self, location: str | os.PathLike[str], headers: Mapping[str, str] | None = None) -> None:
        name = os.fsdecode(location)
        self.is_url = name.lower().startswith(("http://", "https://"))
        self.location = name if self.is_url else os.path.abspath(name)
        self._headers = tuple((headers or {}).items())
        self.refresh()

    def refresh(self) -> None:
        """Goes on with what the file holds now."""
        reader = Reader(self.location, self.is_url, self._headers)
        self.name = reader.name
        self._opened: tuple[int, Reader] | None = (os.getpid(), reader)
        self._identity, self._fingerprint = _identity(reader), reader.fingerprint
        self.token = (self.location, self._identity, self._fingerprint)

    def reader(self) -> Reader:
        # Threads that all find it closed must not each download it.
        with self._lock():
            opened = self._opened
            if opened is None or (opened[0] != os.getpid() and not opened[1].is_downloaded):
                opened = self._opened = (os.getpid(), self._reopen())
            return opened[1]

    def close(self) -> None:
        self._opened = None

    def __getstate__(self) -> dict[str, Any]:
        with self._lock():
            if self._copy is None and self._opened and self._opened[1].is_downloaded:
                self._copy = _share(self._opened[1], self)
        return {**self.__dict__, "_opened": None, "_locks": {}}

    def _lock(self) -> threading.Lock:
        """One for each process, as a fork may copy a lock that is held."""
        locks: dict[int, threading.Lock] = self.__dict__.setdefault("_locks", {})
        return locks.setdefault(os.getpid(), threading.Lock())

    def _reopen(self) -> Reader:
        if self._copy is not None:
            # On another machine the copy is missing.
            with contextlib.suppress(OSError, ValueError):
                if self._is_same(reader := Reader(self._copy, False, ())):
                    return reader
        reader = _downloads.get(self.token) or Reader(self.location, self.is_url, self._headers)
        if not self._is_same(reader):
            raise OSError(f"{reader.name} has changed since it was opened")
        if reader.is_downloaded:
            _downloads[self.token] = reader
            for oldest in list(_downloads)[:-_MOST_DOWNLOADS]:
                _downloads.pop(oldest, None)
        return reader

    def _is_same(self, reader: Reader) -> bool:
        return _identity(reader) == self._identity and self._fingerprint in (None, reader.fingerprint)


# A worker unpickles a file anew for each task, and drops it afterwards.
_downloads: dict[object, Reader] = {}
_MOST_DOWNLOADS = 8


def _share(reader: Reader, owner: File) -> str:
    """Gives a download a path, by which the user's other processes read it while `owner` lives."""
    handle, path = tempfile.mkstemp(prefix="voxwave-", suffix=".vxw")
    os.close(handle)
    weakref.finalize(owner, _remove, path, os.getpid())
    reader.copy_to(path)
    return path


def _remove(path: str, owning_process: int) -> None:
    if os.getpid() == owning_process:
        with contextlib.suppress(OSError):
            os.remove(path)


def _identity(reader: Reader) -> tuple[object, ...]:
    description = reader.describe()
    return (*description.shape, description.dtype, description.compressed_bytes)
