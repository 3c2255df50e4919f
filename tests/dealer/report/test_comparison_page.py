"""The page of a comparison, in a browser."""

import pytest

import dealer

HOSTILE = "<b>new"


@pytest.mark.parametrize("game", ["leduc", "holdem-nolimit-6"])
def test_it_has_the_gain_and_the_partings_and_fits_a_phone(tmp_path, visit, numbers, game):
    result = dealer.compare(
        "old=strength",
        f"{HOSTILE}=call",
        against="random",
        game=game,
        hands=400,
        seed=1,
        out=tmp_path,
    )
    page = visit((tmp_path / "report.html").as_uri(), viewport={"width": 375, "height": 700})
    gains = page.locator(".partings tbody td:nth-child(4)").all_text_contents()
    assert [numbers(text) for text in gains] == [
        pytest.approx([parting.mbh, parting.ci95], abs=0.051) for parting in result.partings
    ]
    assert sum(numbers(text)[0] for text in gains) == pytest.approx(result.mbh, abs=1)
    assert f"chips for {HOSTILE}" in page.locator("#hands").text_content()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
