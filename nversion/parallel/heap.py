"""When freed memory goes back to the system. Where the C library is not glibc, nothing is done."""

import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3


def trim() -> None:
    """glibc keeps the holes that shards of unequal size leave in its heap, so a long run would slowly grow."""
    _call("malloc_trim", 0)


def hold() -> None:
    """Keep one shard's memory for the next, since threads that map and unmap pages hold each other up.

    This lasts as long as the process, so it is for our own commands and not for a program that imports us.
    """
    _call("mallopt", _M_MMAP_THRESHOLD, 32 << 20)
    _call("mallopt", _M_TRIM_THRESHOLD, 64 << 20)


def _call(name: str, *arguments: int) -> None:
    if sys.platform == "linux":
        import ctypes

        if (function := getattr(ctypes.CDLL(None), name, None)) is not None:
            function(*map(ctypes.c_ssize_t, arguments))
