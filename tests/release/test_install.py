"""Croupier as a user installs it: in a clean environment, away from the checkout."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.mark.release
@pytest.mark.timeout(1200)
def test_the_wheel_runs_the_main_job(workdir):
    def run(*command):
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", "dist", ROOT)
    run(sys.executable, "-m", "venv", "clean")
    run("clean/bin/pip", "install", "--no-compile", *Path("dist").glob("*.whl"))
    shutil.copy(ROOT / "examples/demo.py", workdir)
    run(workdir / "clean/bin/python", "demo.py", "--iterations", "1000", "--hands", "10000")

    result = json.loads(Path("demo/tournament/results.json").read_text())
    assert [match["status"] for match in result["matches"]] == ["complete"] * 36
    assert "RCFR-66" in Path("demo/tournament/report.html").read_text()
    markers = Path("clean").glob("lib/*/site-packages/*/py.typed")
    assert {"protocol", "training", "agents", "dealer", "croupier"} <= {
        path.parent.name for path in markers
    }
