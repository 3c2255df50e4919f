"""What a match or a tournament came to. These values are also the `--json` documents."""

from enum import StrEnum
from typing import Any, Literal

import msgspec

from protocol.errors import InputError
from protocol.notebook import html_table

Status = Literal["complete", "forfeit", "unfinished"]


class Measure(StrEnum):
    """A match's three figures."""

    REAL = "real"
    CORRECTED = "corrected"
    EXACT = "exact"


class Document(msgspec.Struct, frozen=True):
    """A value that a command can print as JSON."""

    def to_dict(self) -> dict[str, Any]:
        """The document that `--json` prints."""
        document: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(self))
        return document


class Estimate(Document, frozen=True):
    """A win rate and the half-width of its 95% interval, which is None where there is none."""

    mbh: float
    ci95: float | None

    @property
    def significant(self) -> bool:
        """Whether the interval leaves out zero by more than rounding could."""
        return self.ci95 is not None and abs(self.mbh) > self.ci95 + 1e-3

    def __neg__(self) -> "Estimate":
        return msgspec.structs.replace(self, mbh=0.0 - self.mbh)


def with_interval(figure: Estimate, places: int = 2) -> str:
    """Such as "+12.30 ± 1.25"."""
    width = "" if figure.ci95 is None else f" ± {figure.ci95:.{places}f}"
    return f"{figure.mbh:+z.{places}f}{width}"


class Faults(Document, frozen=True):
    """What one agent did wrong in one match."""

    illegal: int = 0
    timeouts: int = 0
    crashes: int = 0


def whole_if_so(chips: float) -> int | float:
    """Chips as people and files are given them. A pot that is split three ways leaves a part."""
    rounded = round(float(chips), 6)
    return int(rounded) if rounded.is_integer() else rounded


class Standing(Document, frozen=True, kw_only=True):
    """An agent's figures in one match, or its mean over those with agents that did not forfeit."""

    name: str
    mbh: float
    ci95: float | None
    luck_corrected: Estimate | None
    exact_mbh: float | None
    forfeited: bool = False
    cautious_ci95: float | None = None
    hands: int = 0
    chips: int | float = 0  # of its copies, their mean
    copies: int = 1  # the seats that it fills

    def __repr__(self) -> str:
        figure = f"{with_interval(Estimate(self.mbh, self.ci95))} mb/h"
        return f"<Standing {self.name}: {figure}{', forfeited' * self.forfeited}>"

    def _repr_html_(self) -> str:
        return ResultRows([self])._repr_html_()

    def _cells(self) -> dict[str, str]:
        return {
            "Agent": self.name,
            **_figures(self),
            "Hands": f"{self.hands:,}",
            "Forfeited": "yes" * self.forfeited,
        }


class MatchResult(Document, frozen=True, kw_only=True):
    """One match. The figures are the first agent's, and `standings` has every agent's."""

    agents: tuple[str, ...]
    status: Status
    hands: int  # that were dealt
    seed: int | None  # None until the whole tournament is over
    chips: int | float
    mbh: float
    ci95: float | None
    luck_corrected: Estimate | None
    exact_mbh: float | None  # None unless both strategies are known
    faults: dict[str, Faults]
    forfeited: tuple[str, ...] = ()
    winner: str | None = None  # the one whose luck-corrected lead over every other is clear
    hands_needed: int | None = None  # with no winner yet, about how long a match would find one
    cautious_ci95: float | None = None  # allows for a rare loss; None if the seats never changed
    standings: tuple[Standing, ...] = ()  # best first
    seats: int = 2
    duplicate: bool = True
    departures: dict[str, int] = {}  # at a full table, the first hand without each that forfeited

    def __post_init__(self) -> None:
        msgspec.structs.force_setattr(self, "standings", ResultRows(self.standings))

    def __repr__(self) -> str:
        status = "" if self.status == "complete" else f", {self.status}"
        figure = with_interval(Estimate(self.mbh, self.ci95))
        return f"<MatchResult {title_of(self)}: {figure} mb/h in {self.hands:,} hands{status}>"

    def _repr_html_(self) -> str:
        own = ResultRows([self])._repr_html_()
        return own if self.seats == 2 else own + ResultRows(self.standings)._repr_html_()

    def _cells(self) -> dict[str, str]:
        faults = {name: sum(msgspec.structs.astuple(each)) for name, each in self.faults.items()}
        unjudged = "" if self.status == "complete" else self.status
        return {
            "Match": title_of(self),
            "Hands": f"{self.hands:,}",
            **_figures(self),
            "Winner": self.winner or unjudged or "not clear",
            "Faults": ", ".join(f"{name} {count:,}" for name, count in faults.items() if count),
        }

    def __neg__(self) -> "MatchResult":
        """The same match, from the second agent's side."""
        if self.standings:
            return seen_by(self, self.agents[1])
        return msgspec.structs.replace(  # one that was made by hand
            self,
            agents=self.agents[::-1],
            chips=-self.chips,
            mbh=0.0 - self.mbh,
            luck_corrected=self.luck_corrected and -self.luck_corrected,
            exact_mbh=self.exact_mbh and -self.exact_mbh,
        )


def seen_by(match: MatchResult, name: str) -> MatchResult:
    """The same match, with this agent as the first."""
    row = next(row for row in match.standings if row.name == name)
    return msgspec.structs.replace(
        match,
        agents=(name, *(other for other in match.agents if other != name)),
        chips=row.chips,
        mbh=row.mbh,
        ci95=row.ci95,
        cautious_ci95=row.cautious_ci95,
        luck_corrected=row.luck_corrected,
        exact_mbh=row.exact_mbh,
    )


def title_of(match: MatchResult) -> str:
    """Such as "bot against call and 4 copies of strength"."""
    copies = {row.name: row.copies for row in match.standings if row.copies > 1}
    first, *others, last = (
        f"{copies[name]} copies of {name}" if name in copies else name for name in match.agents
    )
    return (
        f"{first} against {', '.join(others)} and {last}" if others else f"{first} against {last}"
    )


def _figures(source: MatchResult | Standing) -> dict[str, str]:
    return {
        "Real mb/h": with_interval(Estimate(source.mbh, source.ci95)),
        "Luck-corrected": with_interval(source.luck_corrected) if source.luck_corrected else "",
        "Exact": "" if source.exact_mbh is None else f"{source.exact_mbh:+z.2f}",
    }


class ResultRows(tuple[MatchResult | Standing, ...]):
    """A tuple that a notebook shows as a table, without the columns that are empty."""

    def _repr_html_(self) -> str:
        rows = [each._cells() for each in self]
        heads = [head for row in rows[:1] for head in row if any(each[head] for each in rows)]
        return html_table([heads, *([row[head] for head in heads] for row in rows)])


class TournamentResult(Document, frozen=True, kw_only=True):
    """Every match of a tournament, and the two rankings, best first.

    At a full table there are no pairings. The whole `field` plays one match.
    """

    agents: tuple[str, ...]
    matches: tuple[MatchResult, ...]
    standings: tuple[Standing, ...]  # by bankroll
    run_off: tuple[Standing, ...]  # each agent's mean in its last round; only in a round robin
    game: str | None = None
    seed: int | None = None  # None until the tournament is over, as is the salt
    salt: str | None = None
    commitment: str | None = None
    duplicate: bool = True
    anytime: bool = False  # whether the intervals are those that hold at every moment
    forfeits: dict[str, str] = {}  # why each agent forfeited
    field: MatchResult | None = None

    def __post_init__(self) -> None:
        for name in ("matches", "standings", "run_off"):
            msgspec.structs.force_setattr(self, name, ResultRows(getattr(self, name)))

    def __repr__(self) -> str:
        names = [row.name for row in self.standings]
        order = ", ".join(names[:5] + ["..."] * (len(names) > 5))
        hands = sum(match.hands for match in every_match(self))
        return f"<TournamentResult of {len(names)} agents in {hands:,} hands, best first: {order}>"

    def _repr_html_(self) -> str:
        from dealer.stats.crosstable import crosstable  # which needs these classes

        if not self.matches:
            return ResultRows(self.standings)._repr_html_()
        rows = crosstable(self)
        table = [["", *(row.name for row in rows), "Mean"]]
        for row in rows:
            cells = zip((*row.cells, row.mean), (*row.forfeits, False), strict=True)
            texts = (with_interval(cell, 1) if cell else "forfeit" * out for cell, out in cells)
            table.append([row.name, *texts])
        caption = "Real winnings of the row against the column, in mb/h. ± is the 95% interval."
        return html_table(table, caption + " The tournament is unfinished." * is_unfinished(self))

    def match(self, first: str, second: str) -> MatchResult:
        """The match between two agents, with the figures of the one named first."""
        for match in self.matches:
            if match.agents in ((first, second), (second, first)):
                return match if match.agents[0] == first else -match
        instead = " At a full table everyone plays together: see `standings`." if self.field else ""
        raise InputError(f"The tournament has no match between {first} and {second}.{instead}")


def every_match(result: TournamentResult) -> tuple[MatchResult, ...]:
    return (result.field,) if result.field else result.matches


def is_unfinished(result: TournamentResult) -> bool:
    return any(match.status == "unfinished" for match in every_match(result))
