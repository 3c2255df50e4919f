"""Keeping a long-running dealer no larger than its present work needs."""

import ctypes
import gc
from contextlib import suppress


def give_back_memory() -> None:
    """Return to the system what a finished tournament held.

    Its records die in cycles, which the collector is slow to reach. glibc then keeps their pages,
    in a pool for each thread that used them.
    """
    gc.collect()
    with suppress(AttributeError):  # another C library
        ctypes.CDLL(None).malloc_trim(0)
