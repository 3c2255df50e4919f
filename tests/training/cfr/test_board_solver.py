"""Training with no table."""

from dataclasses import dataclass
from types import SimpleNamespace

import numpy as np
import pytest
from msgspec.structs import replace

from protocol import LEDUC, InputError, load_strategy, save_strategy
from protocol.rules.game import BUILT_IN_GAMES
from protocol.strategies.models.round_models import round_sequences
from training import exploitability, train
from training.cfr import board_loop, trainer
from training.cfr.forms import limit
from training.cfr.settings import TrainingSettings
from training.estimators import cells

SHORT = replace(BUILT_IN_GAMES["flop-holdem"], ranks=5, suits=2, max_raises=(2, 2))
KINDS = {
    "perceptron": {"algorithm": "rcfr+"},
    "tree": {"algorithm": "rcfr+", "regressor": "tree"},
    "buckets": {"algorithm": "cfr+"},
}


@pytest.fixture(autouse=True)
def small_samples(monkeypatch):
    monkeypatch.setattr("training.estimators.budget._BOARDS", 30)
    monkeypatch.setattr(cells, "_GROWING_EVERY", 20)


@pytest.mark.parametrize("kind", KINDS)
def test_every_estimator_learns_within_its_parameters(kind):
    strategy = train(game=SHORT, parameters=4000, iterations=400, **KINDS[kind])
    assert 3600 < strategy.parameters <= 4000
    assert exploitability(strategy) == strategy.history.curve[-1].exploitability_mbh < 150
    assert exploitability(train(game=SHORT, parameters=4000, iterations=2, **KINDS[kind])) > 400


@pytest.mark.parametrize("kind", KINDS)
def test_a_stopped_run_resumes_to_the_very_same_file(kind, tmp_path, monkeypatch):
    options = {"game": SHORT, "parameters": 3000, "iterations": 70, "seed": 3, **KINDS[kind]}
    train(out=tmp_path / "whole", **options)

    def stop(share, note):
        if share > 0.3:
            raise KeyboardInterrupt

    monkeypatch.setattr(trainer, "_STEP_SECONDS", 0)
    with pytest.raises(KeyboardInterrupt):
        train(out=tmp_path / "broken", on_progress=stop, **options)
    assert 0 < load_strategy(tmp_path / "broken").provenance.iterations < 70
    train(options["algorithm"], out=tmp_path / "broken", resume=True)
    assert (tmp_path / "broken").read_bytes() == (tmp_path / "whole").read_bytes()


@pytest.mark.parametrize("game", [LEDUC, SHORT])
def test_seconds_end_a_run_and_count_on_when_it_resumes(game, tmp_path):
    first = train("cfr+", game, seconds=0.1, out=tmp_path / "file")
    more = train(
        "cfr+",
        seconds=first.history.checkpoint.seconds[0] + 0.2,
        out=tmp_path / "file",
        resume=True,
    )
    assert more.provenance.iterations > first.provenance.iterations
    again = train("cfr+", out=tmp_path / "file", resume=True)
    assert again.provenance.iterations == more.provenance.iterations


@dataclass
class Recorder:
    """An estimator that plays uniformly, and adds up the regrets that it is given."""

    total: np.ndarray
    parameters: int = 0

    def estimate(self, features, sequences):
        return np.ones((len(sequences), features.shape[1]))

    def update(self, found):
        self.total[found.sequences] += found.regrets.sum(axis=1)

    def model(self):
        return self

    scores = estimate


def test_sampled_lines_give_the_regrets_of_all_lines_on_average(monkeypatch):
    game = replace(
        SHORT, ranks=3, board_cards=(0, 1, 0), raise_sizes=(100, 100, 200), max_raises=(1, 2, 1),
        first_seats=(0, 1, 1),
    )  # fmt: skip
    monkeypatch.setattr(limit, "_SOFTNESS", limit.Softness(0))
    form = limit.LimitForm(game, TrainingSettings.of("rcfr+"))

    def regrets(lines, starts):
        """On one board, as a mean over where the sampling starts."""
        rounds, cards = (
            [Recorder(np.zeros(len(each))) for each in round_sequences(game)],
            np.arange(6),
        )
        form.most_lines, form.estimators = lines, rounds
        for start in (np.arange(starts) + 0.5) / starts:
            dice = SimpleNamespace(permutation=lambda _: cards, random=lambda start=start: start)
            monkeypatch.setattr(np.random, "default_rng", lambda _, dice=dice: dice)
            board_loop.BoardIteration(form, 1, 0.0).run()
        return np.concatenate([each.total for each in rounds]) / starts

    every = regrets(100, 1)
    assert regrets(8, 200) == pytest.approx(every, abs=0.02 * np.abs(every).max())
    assert regrets(8, 1) != pytest.approx(every, abs=0.1 * np.abs(every).max())


def test_an_estimator_of_ones_own_is_kept_out_of_files(tmp_path):
    with pytest.raises(InputError, match="a Recorder is not one"):
        train("rcfr+", SHORT, regressor=lambda at: Recorder(np.zeros(999)), out=tmp_path / "file")


def test_features_of_ones_own_are_needed_to_open_the_file(tmp_path):
    def features(hands):
        return {"equity": hands.features["equity against all"], "top": max(hands.board)}

    strategy = train("rcfr+", SHORT, features=features, parameters=2000, iterations=30)
    save_strategy(strategy, tmp_path / "file")
    opened = load_strategy(tmp_path / "file", features=features)
    assert exploitability(opened) == exploitability(strategy)
    with pytest.raises(InputError, match="features=function"):
        load_strategy(tmp_path / "file")
    with pytest.raises(InputError, match="does not fit these features"):
        load_strategy(tmp_path / "file", features=lambda hands: hands.features)
    with pytest.raises(InputError, match="one finite number for each hand"):
        train("rcfr+", SHORT, features=lambda hands: {"short": [1, 2]})


def test_a_model_of_a_small_game_is_as_exploitable_as_its_table():
    strategy = train("rcfr+", LEDUC, parameters=2000, iterations=300)
    assert exploitability(strategy.table()) == pytest.approx(exploitability(strategy), abs=0.01)
    assert exploitability(strategy) < 300


@pytest.mark.parametrize(
    ("algorithm", "game", "options", "words"),
    [
        ("lp", "flop-holdem", {}, "has 289 million sequences. Use rcfr+"),
        ("cs-cfr", "flop-holdem", {}, r"Use cfr\+ or rcfr\+"),
        ("dcfr", "holdem-nolimit", {}, r"No-limit is trained by rcfr\+"),
        ("rcfr+", "flop-holdem", {"size": 0.2}, "--parameters sets the size"),
        (
            "cfr",
            "flop-holdem",
            {"sampling": "outcome"},
            "always board .* 289 million",
        ),
        ("rcfr+", "flop-holdem", {"regressor": "forest"}, "Use perceptron or tree"),
        ("rcfr+", "flop-holdem", {"parameters": 3000}, r"smallest .* holds 3,\d\d\d numbers"),
        ("rcfr+", "holdem-limit", {"target": 100}, "Use --seconds"),
        ("rcfr+", "leduc", {"seconds": -1}, "a time above 0"),
    ],
)
def test_what_cannot_work_is_refused_with_the_way_that_does(algorithm, game, options, words):
    with pytest.raises(InputError, match=words):
        train(algorithm, game, **options)
