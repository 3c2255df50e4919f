"""Keeping a long-running dealer no larger than its present work needs."""

import ctypes
import gc
from contextlib import suppress

_M_ARENA_MAX = -8


def use_one_pool() -> None:
    """Call before any thread starts. glibc would give each a pool that it cannot fully empty."""
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def give_back_memory() -> None:
    """Return to the system what a finished tournament held.

    Its records die in cycles, which the collector is slow to reach. glibc then keeps their pages.
    """
    gc.collect()
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
