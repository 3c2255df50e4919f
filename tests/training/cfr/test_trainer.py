"""Training as people use it: options, progress, checkpoints and the commands."""

import json
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
from sklearn.linear_model import Ridge

from protocol import KUHN, InputError, load_strategy, save_strategy
from training import (
    best_response,
    equilibrium,
    exploitability,
    head_to_head,
    plot_curves,
    train,
    train_paper_strategies,
)

pytestmark = pytest.mark.usefixtures("workdir")


@pytest.mark.parametrize(
    ("algorithm", "options"),
    [
        ("cfr", {}),
        ("dcfr", {"abstraction": "kmeans:2", "seed": 3}),
        ("cs-cfr", {"abstraction": "J.QK", "seed": 7}),
        ("rcfr", {"threshold": 6e-5}),
        ("rcfr", {"size": 0.47, "sampling": "chance", "seed": 2}),
        ("cfr", {"sampling": "outcome"}),
        ("rcfr+", {"size": 0.22, "shared": True}),
        ("rcfr+", {"max_leaves": 200, "bootstrap": True}),
        ("rcfr", {"regressor": "forest", "seed": 5, "game": KUHN}),
    ],
)
def test_50_iterations_and_50_more_are_exactly_100(algorithm, options):
    whole = train(algorithm, iterations=100, **options)
    half = train(algorithm, iterations=50, out="halves", **options)
    halves = train(algorithm, half.game, iterations=100, out="halves", resume=True)
    assert np.array_equal(halves.probabilities, whole.probabilities)
    assert halves.provenance == whole.provenance
    assert halves.history == whole.history


def test_a_run_that_met_its_target_resumes_only_for_a_lower_one():
    met = train("dcfr", target=1, out="s").provenance.iterations
    assert train("dcfr", out="s", resume=True).provenance.iterations == met
    further = train("dcfr", target=0.1, out="s", resume=True)
    assert np.array_equal(further.probabilities, train("dcfr", target=0.1).probabilities)


@pytest.mark.parametrize(
    ("algorithm", "options", "named"),
    [
        ("rcfr+", {}, "the algorithm was rcfr and is now rcfr\\+"),
        ("lp", {}, "--resume"),
        ("rcfr", {"threshold": 0.5}, "--threshold was 0.001 and is now 0.5"),
        ("rcfr", {"seed": 1}, "--seed was 0"),
        ("rcfr", {"size": 0.5}, "--size was not given"),
        ("rcfr", {"updates": "alternating"}, "--updates"),
        ("rcfr", {"game": KUHN}, "kuhn"),
        ("rcfr", {"iterations": 5}, "10 iterations already"),
    ],
)
def test_resuming_with_other_settings_is_refused_by_name(algorithm, options, named):
    train("rcfr", iterations=10, threshold=1e-3, out="s")
    before = Path("s").read_bytes()
    with pytest.raises(InputError, match=named):
        train(algorithm, out="s", resume=True, **options)
    assert Path("s").read_bytes() == before


def test_a_users_regressor_is_given_again_to_resume():
    train("rcfr", KUHN, iterations=3, regressor=Ridge(2), out="s")
    for regressor in (None, Ridge(3)):
        with pytest.raises(InputError, match=r"Ridge\(alpha=2\)"):
            train("rcfr", KUHN, iterations=6, regressor=regressor, out="s", resume=True)
    resumed = train("rcfr", KUHN, iterations=6, regressor=Ridge(2), out="s", resume=True)
    assert resumed.provenance.iterations == 6


@pytest.mark.parametrize(
    ("algorithm", "options", "complaint"),
    [
        ("rcrf", {}, "Did you mean rcfr"),
        ("cfr", {"iterations": 0}, "--iterations"),
        ("cfr", {"iterations": 2.5}, "--iterations"),
        ("cfr", {"target": float("nan")}, "--target"),
        ("cfr", {"seed": -1}, "--seed"),
        ("cfr", {"threshold": 1e-3}, "--threshold is for rcfr"),
        ("cfr", {"updates": "both"}, "simultaneous, alternating"),
        ("cfr", {"abstraction": "J.Q"}, "leaves out K"),
        ("cfr", {"abstraction": "JQ.QK"}, "names Q twice"),
        ("cfr", {"abstraction": "JQ.KA"}, "not a rank"),
        ("cfr", {"abstraction": "J..QK"}, "empty group"),
        ("cfr", {"abstraction": "kmeans:0"}, "numbers of buckets"),
        ("rcfr", {"threshold": -1}, "--threshold is -1"),
        ("rcfr", {"treshold": 1}, "Did you mean threshold"),
        ("rcfr", {"size": 0}, "--size is 0%"),
        ("rcfr", {"size": 47}, "up to 100%"),
        ("rcfr", {"size": 0.001}, "needs a leaf"),
        ("rcfr", {"max_leaves": 1}, "needs a leaf"),
        ("rcfr", {"size": 0.5, "threshold": 0}, "--size or --threshold"),
        ("rcfr", {"regressor": "linear", "size": 0.5}, "--regressor tree"),
        ("rcfr", {"regressor": Ridge}, r"Ridge\(\)"),
        ("rcfr", {"bootstrap": True, "fit": "relative"}, "--bootstrap"),
        ("rcfr", {"features": "strength"}, "tell actions apart"),
        ("rcfr", {"features": ["pot"]}, "give a function"),
        ("lp", {"abstraction": "JQK"}, "no --abstraction"),
    ],
)
def test_nonsense_is_refused_before_any_work(algorithm, options, complaint):
    with pytest.raises(InputError, match=complaint):
        train(algorithm, out="s", on_progress=pytest.fail, **options)
    assert not Path("s").exists()


def test_progress_tells_the_exploitability():
    seen = []
    train("cfr", iterations=100, on_progress=lambda *update: seen.append(update))
    assert seen[-1] == (1.0, "iteration 100, 173.034 mb/h")


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_a_stopped_run_carries_on_from_its_checkpoint(stop, background, croupier):
    run = background("train", "cs-cfr", "-o", "s", "--iterations", "1e10", "--seed", 4)
    while not Path("s").exists():
        assert run.poll() is None
        time.sleep(0.05)
    run.send_signal(stop)
    _, told = run.communicate(timeout=60)
    if stop == signal.SIGINT:
        assert run.returncode == 130
        assert "croupier train cs-cfr -o s --resume" in told
    iterations = load_strategy("s").provenance.iterations + 1_000
    resumed = train("cs-cfr", iterations=iterations, out="s", resume=True)
    whole = train("cs-cfr", iterations=iterations, seed=4)
    assert np.array_equal(resumed.probabilities, whole.probabilities)


def test_the_commands_train_resume_and_plot(croupier):
    options = "--game", "kuhn", "--size", "50%", "--iterations", 50
    croupier("train", "rcfr+", "-o", "a$.strategy", *options)
    done = croupier(
        "train", "rcfr+", "-o", "a$.strategy", "--resume", "--iterations", "1k", "--json"
    )
    document = json.loads(done.stdout)
    assert (document["game"], document["iterations"]) == ("kuhn", 1_000)
    assert document["size"] <= 0.5
    assert "--size is 0%" in croupier("train", "rcfr", "-o", "b", "--size", "0%", status=2).stderr

    train("cfr", KUHN, iterations=10, out="_b$x$.strategy")
    croupier("plot", "a$.strategy", "_b$x$.strategy", "-o", "curves.svg")
    assert all(f">{name}<" in Path("curves.svg").read_text() for name in ("a$", "_b$x$"))


def test_plots_refuse_what_they_cannot_draw():
    with pytest.raises(InputError, match="no training curve"):
        plot_curves({"solved": train("lp", KUHN)}, "curves.png")
    with pytest.raises(InputError, match=r"\.png"):
        plot_curves({"cfr": train("cfr", KUHN, iterations=1)}, "curves.strategy")


def test_the_papers_strategies_are_reused_extended_and_never_replaced():
    paths = train_paper_strategies("nine", iterations=30)
    written = [path.stat().st_mtime_ns for path in paths.values()]
    train_paper_strategies("nine", iterations=30)
    assert [path.stat().st_mtime_ns for path in paths.values()] == written

    train_paper_strategies("nine", iterations=60)
    with ProcessPoolExecutor(1, get_context("spawn")) as elsewhere:
        others = train_paper_strategies("elsewhere", iterations=60, executor=elsewhere)
    assert all(paths[name].read_bytes() == others[name].read_bytes() for name in paths)

    for options, named in (({"iterations": 30}, "--iterations 60"), ({"seed": 1}, "--seed 0")):
        with pytest.raises(InputError, match=named):
            train_paper_strategies("nine", **options)
    save_strategy(train("cfr+", iterations=1), paths["FULL"])
    with pytest.raises(InputError, match="other settings"):
        train_paper_strategies("nine", iterations=60)


def test_only_a_strategy_file_is_replaced(croupier):
    Path("notes").write_text("mine")
    train("cfr", KUHN, iterations=1, out="s")
    with pytest.raises(InputError, match="not a Croupier strategy file"):
        train("cfr", out="notes")
    assert "exists" in croupier("compress", "s", "--size", "50%", "-o", "notes", status=2).stderr
    assert Path("notes").read_text() == "mine"
    Path("s").write_bytes(Path("s").read_bytes()[:100])
    train("cfr", KUHN, iterations=2, out="s")
    assert load_strategy("s", "kuhn").provenance.iterations == 2


def test_resuming_keeps_the_game_and_a_target_until_it_is_met(monkeypatch, workdir):
    monkeypatch.setenv("HOME", str(workdir))
    met = train("cfr", KUHN, target=10).provenance.iterations
    train("cfr", KUHN, target=10, iterations=5, out="~/s")
    for expected in (met, 10_000):
        assert (
            train("cfr", iterations=10_000, out="~/s", resume=True).provenance.iterations
            == expected
        )
    assert load_strategy("s").game == KUHN


def test_other_features_of_the_same_name_are_not_resumed():
    def scaled(by):
        return lambda choice: [by * choice.pot, choice.action == "f"]

    train("rcfr", KUHN, iterations=2, features=scaled(1), out="s")
    train("rcfr", iterations=4, features=scaled(1), out="s", resume=True)
    with pytest.raises(InputError, match="other values"):
        train("rcfr", iterations=6, features=scaled(2), out="s", resume=True)


def test_a_checkpoint_with_a_flipped_bit_is_not_resumed():
    regrets = train("cfr", KUHN, iterations=9, out="s").history.checkpoint.arrays["regrets"]
    data = bytearray(Path("s").read_bytes())
    data[data.index(regrets)] ^= 1
    Path("s").write_bytes(data)
    with pytest.raises(InputError, match="checkpoint is damaged"):
        train("cfr", iterations=20, out="s", resume=True)


def test_options_that_come_to_nothing_are_named(croupier, capsys):
    options = "--size", "60%", "--max-leaves", 20, "--iterations", 50
    assert "--max-leaves allows only 20" in croupier("train", "rcfr", "-o", "s", *options).stdout
    train("lp", KUHN, iterations=5, target=1, seed=0)
    assert capsys.readouterr().err.count("has no effect") == 3


def test_long_and_foreign_names_are_drawn_without_warnings(recwarn, capsys):
    strategy = train("cfr", KUHN, iterations=10)
    plot_curves({"long" * 60: strategy, "戦略": strategy}, "curves.png")
    assert not recwarn
    assert capsys.readouterr().err.splitlines() == [
        "The font lacks some characters of the names. An .svg uses its viewer's fonts."
    ]


def test_natural_calls_work_or_name_the_remedy(monkeypatch, workdir):
    monkeypatch.setenv("XDG_CACHE_HOME", str(workdir))
    save_strategy(equilibrium("kuhn"), "s")
    assert exploitability("s") == pytest.approx(0, abs=1e-6)
    assert head_to_head(best_response("s"), Path("s")) == pytest.approx(0, abs=1e-6)
    with pytest.raises(InputError, match="strategy_of"):
        exploitability(len)
