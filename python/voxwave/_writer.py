"""The writing half of a file that is open with mode "r+"."""

import contextlib
import threading
from collections.abc import Iterator

from ._file import File
from ._native import Editor


class Writer:
    def __init__(self, file: File, discards_source: bool) -> None:
        if file.is_url:
            raise ValueError("a URL cannot be opened for writing")
        self._file, self._lock = file, threading.Lock()
        self._editor = Editor(file.location, discards_source)
        # Another writer may have ended in between.
        file.refresh()

    @contextlib.contextmanager
    def editing(self) -> Iterator[Editor]:
        """One thread at a time, after which the file's readers see the result."""
        with self._lock:
            try:
                yield self._editor
            finally:
                with contextlib.suppress(FileNotFoundError):
                    self._file.refresh()

    def close(self) -> None:
        with self._lock:
            self._editor.close()
