import re
import runpy
from pathlib import Path

ROOT = Path(__file__).parents[3]


def test_in_the_pricing_example_more_leaves_mean_less_regret(capsys):
    runpy.run_path(ROOT / "examples" / "regret_matching.py")
    few, some, all_ = map(float, re.findall(r"regret (\S+)", capsys.readouterr().out))
    assert few > 2 * some > 2 * all_ > 0
