import json

import pytest

import dealer
import training
from dealer.paper.claims import check_claims
from dealer.paper.published import TABLE_1
from protocol import InputError, load_strategy


@pytest.fixture(scope="module")
def nine(tmp_path_factory):
    """The paper's strategies, at its full 100,000 iterations."""
    paths = training.train_paper_strategies(tmp_path_factory.mktemp("nine"))
    return {name: load_strategy(path) for name, path in paths.items()}


def failures(strategies):
    return {claim.claim for claim in check_claims(strategies) if not claim.holds}


def test_the_published_table_is_copied_rightly(shared_data):
    cells = json.loads((shared_data / "table1.json").read_text())
    published = {(c["row"], c["column"]): dealer.Estimate(c["mbh"], c["ci95"]) for c in cells}
    assert published == TABLE_1


def test_the_nine_strategies_reproduce_the_paper(nine):
    exact = {(a, b): training.head_to_head(nine[a], nine[b]) for a in nine for b in nine}
    assert sum(exact[pair] * cell.mbh > 0 for pair, cell in TABLE_1.items()) >= 34
    assert sum(abs(exact[pair] - cell.mbh) for pair, cell in TABLE_1.items()) / 36 <= 15
    team = [name for name in nine if name.startswith("RCFR")]
    total = sum(exact[a, b] for a in team for b in nine if b not in team)
    assert total == pytest.approx(2033, rel=0.05)
    for name in team:
        assert 100 * nine[name].provenance.size.mean == pytest.approx(int(name[-2:]), abs=2)
    assert training.exploitability(nine["J.Q.K"]) >= 10 * training.exploitability(nine["RCFR-66"])


def test_claims_fail_for_strategies_that_do_not_bear_them_out(nine):
    swaps = {"RCFR-22": "JQK", "RCFR-66": "J.Q.K", "RCFR-96": "J.QK", "RCFR-47": "JQ.K"}
    swapped = nine | {a: nine[b] for pair in swaps.items() for a, b in (pair, pair[::-1])}
    assert len(failures(nine)) <= 3
    assert len(failures(swapped)) >= 14


def test_the_command_plays_draws_and_reuses_its_work(croupier, workdir):
    command = "paper", "--out", "run", "--iterations", 200, "--hands", 4_000
    document = json.loads(croupier(*command, "--json").stdout)
    assert [match["hands"] for match in document["matches"]] == [4_000] * 36
    for cell in document["table"]:
        played = cell["played"]
        assert played["mbh"] == pytest.approx(cell["exact_mbh"], abs=2 * played["ci95"])
    for figure in ("figure1.png", "figure2.png"):
        assert (workdir / "run" / figure).read_bytes().startswith(b"\x89PNG")

    files = sorted(workdir.glob("run/strategies/*.strategy"))
    written = [path.stat().st_mtime_ns for path in files]
    printed = croupier(*command).stdout
    assert f"{document['table'][0]['played']['mbh']:+.2f}" in printed
    assert "+319.50 ± 1.81" in printed
    assert max(map(len, printed.partition("Table 1")[2].splitlines())) <= 80
    with pytest.raises(InputError, match="--iterations 200"):
        dealer.reproduce_paper("run", iterations=300, hands=4_000)
    assert len(files) == 9
    assert [path.stat().st_mtime_ns for path in files] == written


def test_a_bad_number_of_hands_is_refused_before_training(tmp_path):
    with pytest.raises(InputError, match="even"):
        dealer.reproduce_paper(tmp_path, hands=1_001)
    assert not any(tmp_path.iterdir())


def test_the_scheduler_is_asked_to_train_too(tmp_path):
    with pytest.raises(InputError, match="No Dask scheduler"):
        dealer.reproduce_paper(tmp_path, scheduler="nonsense://")
    assert not (tmp_path / "strategies").exists()
