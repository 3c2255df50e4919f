"""Joining the files in web/ into one page that needs nothing else.

A page's policy lets the browser run that one script and load nothing, so even text that got past
the escaping could do no harm.
"""

import base64
import hashlib
from html import escape
from importlib.resources import files
from string import Template

from dealer.report.text.exports import caption, text_rows
from dealer.stats.comparison import Comparison, comparison_title, comparison_verdict
from dealer.stats.results import Estimate, Measure, TournamentResult, with_interval

_SHARED = ("elements", "figures", "standings", "crosstable", "overview")
_PLAY = ("chart", "betting", "replay", "grid", "spots", "strategy")
_REPORT = (*_SHARED, *_PLAY, "model", "match", "pairings", "field", "run", "report")
_COMPARISON = (*_SHARED, "betting", "replay", "run", "comparison")
_FEEDBACK = (*_SHARED, *_PLAY, "feedback")
_LIVE = (*_SHARED, "live")


def report_page(result: TournamentResult, document: bytes) -> str:
    """`document` is JSON. A mail program that runs no script still shows the crosstable."""
    rows = (
        "".join(f"<td>{escape(cell.strip())}</td>" for cell in row)
        for row in text_rows(result, Measure.REAL)
    )
    content = (
        f"<noscript><p>{escape(caption(result, Measure.REAL))} Open this file in a browser for "
        f"the rest.</p><table><tr>{'</tr><tr>'.join(rows)}</tr></table></noscript>\n"
    )
    return _page("Croupier report", _REPORT, content + _embedded(document), connect="'none'")


def comparison_page(result: Comparison, document: bytes) -> str:
    gain = with_interval(Estimate(result.mbh, result.ci95))
    words = " ".join([f"{comparison_title(result)}: {gain} mb/h.", *comparison_verdict(result)])
    content = (
        f"<noscript><p>{escape(words)} Open this file in a browser for the rest.</p></noscript>\n"
    )
    return _page(
        "Croupier comparison", _COMPARISON, content + _embedded(document), connect="'none'"
    )


def feedback_page(document: bytes) -> str:
    content = "<noscript><p>Open this file in a browser, with JavaScript on.</p></noscript>\n"
    return _page("Croupier feedback", _FEEDBACK, content + _embedded(document), connect="'none'")


def live_page() -> str:
    content = (
        "<noscript><p>This page needs JavaScript. Try <code>croupier status</code>.</p></noscript>"
    )
    return _page("Croupier, live", _LIVE, content, connect="'self'")


def _embedded(document: bytes) -> str:
    data = document.decode().replace("<", r"\u003c")  # so that no text can end its element
    return f'<script type="application/json" id="report">{data}</script>'


def _page(title: str, scripts: tuple[str, ...], content: str, *, connect: str) -> str:
    script, style = (
        "\n".join(_read(f"{name}.js") for name in scripts),
        _read("page.css") + _read("views.css"),
    )
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        f"img-src data:; connect-src {connect}; base-uri 'none'; form-action 'none'"
    )
    parts = {"title": title, "policy": policy, "style": style, "content": content, "script": script}
    return Template(_read("page.html")).substitute(parts)


def _read(name: str) -> str:
    return files("dealer.report").joinpath("web", name).read_text(encoding="utf-8")


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
