"""The paper's own figures. They are shown beside ours, and nothing of ours is made from them."""

from itertools import combinations

from dealer.stats.results import Estimate

NAMES = ("RCFR-22", "JQK", "RCFR-47", "J.QK", "JQ.K", "RCFR-66", "J.Q.K", "RCFR-96", "FULL")
RCFR = tuple(name for name in NAMES if name.startswith("RCFR"))
COUNTERPARTS = {  # for each conventional strategy, the RCFR one of about its size
    "JQK": "RCFR-22",
    "J.QK": "RCFR-47",
    "JQ.K": "RCFR-47",
    "J.Q.K": "RCFR-66",
    "FULL": "RCFR-96",
}
HANDS = 30_000_000
ITERATIONS = 100_000

# Above the diagonal of Table 1, row by row
# fmt: off
_MBH = (
    319.50, -97.61, 58.25, -100.70, -123.70, -88.90, -135.89, -139.90,
    -453.35, -405.96, -363.66, -452.82, -369.79, -495.46, -486.06,
    140.32, 14.19, -34.91, 18.07, -44.91, -47.98,
    -107.66, -147.86, -94.31, -149.31, -156.26,
    -46.71, -33.16, -53.90, -56.77,
    33.65, -10.17, -9.41,
    -36.82, -37.69,
    0.00,
)
_CI95 = (
    1.81, 1.31, 1.45, 1.26, 1.30, 1.34, 1.34, 1.33,
    1.85, 1.97, 1.70, 1.85, 1.83, 1.85, 1.86,
    1.44, 1.27, 1.26, 1.29, 1.26, 1.27,
    1.35, 1.42, 1.45, 1.41, 1.43,
    1.26, 1.30, 1.27, 1.27,
    1.26, 1.25, 1.24,
    1.26, 1.25,
    1.25,
)
# fmt: on
TABLE_1 = dict(zip(combinations(NAMES, 2), map(Estimate, _MBH, _CI95), strict=True))
