"""A decoder for `ans` streams. It follows docs/format.md, and shares no code with the library."""

from .volume import decode

__all__ = ["decode"]
