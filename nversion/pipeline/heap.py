"""Handing freed memory back to the system."""

import sys


def trim() -> None:
    """glibc keeps the holes that shards of unequal size leave in its heap, so a long run would slowly grow."""
    if sys.platform == "linux":
        import ctypes

        if (malloc_trim := getattr(ctypes.CDLL(None), "malloc_trim", None)) is not None:
            malloc_trim(ctypes.c_size_t(0))
