"""Every figure of docs/speed.md. Name some of the parts to run only those."""

import importlib
import sys

PARTS = (
    "dealer_speed",
    "holdem",
    "full_tables",
    "slow_bots",
    "acpc",
    "lines_and_hands",
    "training_speed",
    "footprint",
)

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(PARTS):
        sys.exit(f"There is no benchmark {min(unknown)}. Choose from {', '.join(PARTS)}.")
    for part in sys.argv[1:] or PARTS:
        print(f"\n== {part}", flush=True)
        importlib.import_module(part).main()
