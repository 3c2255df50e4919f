"""The commands that question one agent, or two whose strategies can be known."""

from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import asdict, replace
from textwrap import indent
from typing import TYPE_CHECKING, Annotated, NamedTuple

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    MemoryOption,
    SandboxOption,
    SpecArgument,
    SpecGameOption,
    count_option,
    parse_count,
    print_json,
    seconds_option,
)
from croupier.commands.progress import progress_bar
from protocol.errors import InputError, check_whole
from protocol.text import printable, tell

if TYPE_CHECKING:
    from agents.probe.check import Checkup
    from agents.probe.evaluation import Exploitation
    from agents.specs.spec_types import Spec

commands = typer.Typer(name="One agent")

_OF_THE_MEAN = "The figure is for the mean of its answers."
_OF_A_SAMPLE = (
    "Its strategy can only be sampled, and a best response exploits the sample's noise too. More "
    "--samples narrow the range. A bot that returns probabilities gets an exact figure."
)


@commands.command()
def check(
    specs: Annotated[list[str], typer.Argument(metavar="SPEC", help="Agents, as in `match`.")],
    game: SpecGameOption = None,
    timeout: Annotated[float, seconds_option("The time for one decision.")] = 10.0,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show each message, in words, on standard error.")
    ] = False,
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = False,
) -> None:
    """Take agents through every situation, and say what is wrong."""
    from agents.api import check_each
    from agents.sandbox.bubblewrap import Sandbox

    told = tell if trace else None
    with progress_bar("Checking") as update:
        if specs[1:]:
            every = [*check_each(specs, game, timeout, told, Sandbox.of(sandbox, memory), update)]
        else:
            only = croupier.check_agent(
                specs[0],
                game,
                timeout=timeout,
                trace=told,
                sandbox=sandbox,
                memory=memory,
                on_progress=update,
            )
            every = [only]
    documents = [{"ok": not found.problems} | asdict(found) for found in every]
    if json:
        print_json(documents if specs[1:] else documents[0])
    elif specs[1:]:
        _print_checkups(every)
    else:
        _print_checkup(every[0])
    for found in every:
        for warning in found.warnings:
            tell(f"Warning{f' about {found.agent}' if specs[1:] else ''}: {warning}")
    if any(found.problems for found in every):
        raise typer.Exit(1)


def _print_checkups(every: list["Checkup"]) -> None:
    """A line for each: how its first problem begins and, if that is a traceback, how it ends."""
    from rich.cells import cell_len, set_cell_size

    width = max((cell_len(found.agent) for found in every), default=0)
    for found in every:
        verdict = "ready"
        if found.problems:
            first, *rest = found.problems[0].splitlines()
            verdict = "FAILS  " + " ".join([first, *rest[-1:]])
        print(printable(f"{set_cell_size(found.agent, width)}  {verdict}"))
    ready = sum(not found.problems for found in every)
    more = " `croupier check SPEC` tells more of one." * (ready < len(every))
    print(f"\nReady: {ready} of {len(every)}.{more}")


def _print_checkup(found: "Checkup") -> None:
    if found.problems:
        count = f"{len(found.problems)} problems" if found.problems[1:] else "a problem"
        listed = ["- " + indent(problem, "  ").lstrip() for problem in found.problems]
        print(printable("\n\n".join([f"{found.agent} has {count} in {found.game}.", *listed])))
    else:
        print(printable(f"{found.agent} is ready to play {found.game}."))
        where = "in sampled situations" if found.sampled else "at every information set"
        print(f"It made {found.decisions:,} legal decisions, {where}.")
        if found.doubt:
            print(f"`croupier evaluate` cannot be exact, as it {found.doubt}.")


@commands.command()
def evaluate(
    spec: SpecArgument,
    opponent: Annotated[str | None, typer.Argument(metavar="SPEC", help="Its opponent.")] = None,
    game: SpecGameOption = None,
    samples: Annotated[
        int | None,
        typer.Option(
            parser=parse_count,
            metavar="N",
            help="The answers to ask a bot for at each information set. Up to 100 unless given.",
        ),
    ] = None,
    local: Annotated[
        bool, typer.Option("--local", help="Also bound it from below, as in the largest games.")
    ] = False,
    hands: Annotated[
        int | None, count_option("For the lower bound. 20,000 or a minute's worth unless given.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="S", help="For the lower bound's cards.")] = 0,
    bet_sizes: Annotated[
        str | None,
        typer.Option(
            metavar="SHARES", help="The shares of the pot that it tries. 0.5,1,2 unless given."
        ),
    ] = None,
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = False,
) -> None:
    """Compute its exploitability, or its value against another."""
    from agents.sandbox.bubblewrap import Sandbox
    from agents.specs.parse import choose_game, parse_specs, which_is_which
    from agents.specs.sandboxed import sandboxed

    samples = None if samples is None else check_whole("samples", samples, 3, 100_000)
    hands = None if hands is None else check_whole("hands", hands, 100)
    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    specs = sandboxed(specs, Sandbox.of(sandbox, memory))
    rules, seed = choose_game(game, specs), check_whole("seed", seed, 0)
    rules.require_heads_up("Exploitability")
    if samples:
        rules.require_small("--samples", "There a bot that varies gets a lower bound.")
    if numbered := which_is_which(specs):
        tell(numbered)
    if opponent is None:
        shares = None if bet_sizes is None else _pot_shares(bet_sizes, rules)
        found = _alone(specs[0], rules, samples, _LocalOptions(local, hands, seed, shares))
    elif local or hands or bet_sizes is not None:
        raise InputError(
            "--bet-sizes, --local and --hands are for one agent. `croupier match` plays two."
        )
    else:
        found = _against(specs, rules, samples)
    if json:
        print_json({"agents": [each.name for each in specs], "game": rules.name} | found.document)
    else:
        print(printable(found.text), flush=True)
    for note in found.notes:
        tell(note)


def _pot_shares(text: str, game: "croupier.Game") -> tuple[float, ...]:
    from training.exact.local_response import check_bet_sizes

    def number(word: str) -> float | str:
        try:
            return float(word)
        except ValueError:
            return word

    return check_bet_sizes(map(number, text.split(",")), game)


class _LocalOptions(NamedTuple):
    wanted: bool
    hands: int | None
    seed: int
    bet_sizes: tuple[float, ...] | None


class _Findings(NamedTuple):
    document: dict[str, object]
    text: str
    notes: list[str]


def _against(specs: "list[Spec]", game: "croupier.Game", samples: int | None) -> _Findings:
    from training.exact.exploitability import NO_EXACT_MATCH

    game.require_small(*NO_EXACT_MATCH)
    known = [each.known_strategy(game, samples) for each in specs]
    doubts = [
        f"Not exact: {spec.name} {each.doubt}. {_OF_THE_MEAN}"
        for spec, each in zip(specs, known, strict=True)
        if each.doubt
    ]
    seats = croupier.seat_values(known[0].strategy, known[1].strategy)
    mbh = sum(seats) / 2
    document: dict[str, object] = {"exact": not doubts}
    document |= {"exact_mbh": None, "mbh": mbh} if doubts else {"exact_mbh": mbh}
    text = (
        f"{specs[0].name} against {specs[1].name}: {'roughly ' if doubts else ''}{mbh:+z.4f} mb/h"
    )
    text += f"{'' if doubts else ' exactly'}, in {game.name}.\nIt wins {_by_seat(seats)}."
    return _Findings(document | {"seats_mbh": seats}, text, doubts)


def _alone(
    spec: "Spec", game: "croupier.Game", samples: int | None, local: _LocalOptions
) -> _Findings:
    """Exactly where the game and the agent's speed allow, and else by a lower bound."""
    from agents.probe.evaluation import Exploitation, exploit, exploit_by_boards, why_not_exact

    notes, known = [], spec.known_strategy(game, samples) if game.small else None
    if known and known.samples and local.wanted:
        raise InputError(f"{spec.name} {known.doubt}, so --local has no strategy to play. Drop it.")
    with nullcontext(known.strategy) if known else spec.function(game) as strategy:
        doubt = getattr(known or strategy, "doubt", None)
        if known:
            found = exploit(known)
        elif why := why_not_exact(spec.name, strategy):
            found = Exploitation()
            tell(f"{why} Local best response gives a lower bound instead.")
        else:
            with progress_bar("Best response") as update:
                found = exploit_by_boards(strategy, update)
            if strategy.suits_alike and (checks := getattr(strategy, "checks", 0)):
                notes.append(
                    f"{spec.name} treated the suits alike in {checks:,} spot checks, so of the "
                    "boards that differ only in their suits it was asked about one."
                )
        found = replace(found, parameters=getattr(known or strategy, "parameters", None))
        if local.wanted or found.exploitability_mbh is None:
            with progress_bar("Local best response") as update:
                bound = croupier.local_best_response(
                    strategy,
                    hands=local.hands,
                    seed=local.seed,
                    bet_sizes=local.bet_sizes,
                    on_progress=update,
                )
            found = replace(found, lower_bound=bound)
        elif local.hands:
            notes.append("--hands is for the lower bound, and had no effect. Add --local.")
    if doubt:
        advice = _OF_A_SAMPLE if found.exploitability_range_mbh else _OF_THE_MEAN
        notes.append(f"Not exact: {spec.name} {doubt}." + f" {advice}" * game.small)
    exact = not doubt and found.exploitability_mbh is not None
    text = "\n".join(_in_words(spec.name, game.name, found, exact))
    return _Findings({"exact": exact} | asdict(found), text, notes)


def _in_words(name: str, game: str, found: "Exploitation", exact: bool) -> Iterator[str]:
    if found.exploitability_range_mbh:
        low, high = found.exploitability_range_mbh
        yield (
            f"{name} is exploitable for {low:.1f} to {high:.1f} mb/h, in {game}, "
            "with 95% confidence."
        )
    elif found.best_response_mbh:
        size = "" if found.size is None else f", at {found.size:.1%} of full size"
        size += "" if found.parameters is None else f", with {found.parameters:,} numbers"
        mbh = f"{'' if exact else 'roughly '}{found.exploitability_mbh:z.4f} mb/h"
        yield f"{name} is exploitable for {mbh}{size}, in {game}."
        yield f"A best response wins {_by_seat(found.best_response_mbh)}."
        yield f"NashConv, their sum, is {found.nashconv_mbh:z.4f}."
    if bound := found.lower_bound:
        yield (
            f"Local best response wins {bound.mbh:+z.1f} ± {bound.ci95:.1f} mb/h from {name}, "
            f"in {bound.hands:,} hands of {game}."
        )
        nothing = ": it found no weakness, and there may still be one" * (bound.mbh <= bound.ci95)
        yield f"That is a lower bound on its exploitability{nothing}."


def _by_seat(mbh: tuple[float, float]) -> str:
    return f"{mbh[0]:+z.4f} in the first seat and {mbh[1]:+z.4f} in the second"


@commands.command()
def export(
    spec: SpecArgument,
    game: SpecGameOption = None,
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = True,
) -> None:
    """Print an agent's action probabilities as JSON."""
    from agents.specs.parse import choose_game
    from agents.specs.sandboxed import parse_sandboxed

    parsed = parse_sandboxed(spec, sandbox, memory)
    rules = choose_game(game, [parsed])
    rules.require_small(
        "A table of probabilities", "`croupier evaluate` measures an agent in any game."
    )
    known = parsed.known_strategy(rules)
    print_json(known.strategy.to_dict())
    if known.doubt:
        tell(f"Not exact: {parsed.name} {known.doubt}. This is the mean of its answers.")
