"""A match's three figures. This stands alone so that `--help` can name them and load nothing."""

from enum import StrEnum


class Measure(StrEnum):
    REAL = "real"
    CORRECTED = "corrected"
    EXACT = "exact"
