"""The commands that question one agent, or two whose strategies can be known."""

from dataclasses import asdict
from textwrap import indent
from typing import Annotated

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    SpecArgument,
    SpecGameOption,
    parse_count,
    print_json,
    seconds_option,
)
from protocol.errors import check_whole
from protocol.text import printable, tell

commands = typer.Typer(name="One agent")


@commands.command()
def check(
    spec: SpecArgument,
    game: SpecGameOption = None,
    timeout: Annotated[float, seconds_option("The time for one decision.")] = 10.0,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show each message, in words, on standard error.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Take an agent through every situation, and say what is wrong."""
    found = croupier.check_agent(spec, game, timeout=timeout, trace=tell if trace else None)
    if json:
        print_json({"ok": not found.problems} | asdict(found))
    elif found.problems:
        count = f"{len(found.problems)} problems" if found.problems[1:] else "a problem"
        listed = ["- " + indent(problem, "  ").lstrip() for problem in found.problems]
        print(printable("\n\n".join([f"{found.agent} has {count} in {found.game}.", *listed])))
    else:
        print(printable(f"{found.agent} is ready to play {found.game}."))
        where = "in sampled situations" if found.sampled else "at every information set"
        print(f"It made {found.decisions:,} legal decisions, {where}.")
        if found.doubt:
            print(f"`croupier evaluate` cannot be exact, as it {found.doubt}.")
    for warning in found.warnings:
        tell(f"Warning: {warning}")
    if found.problems:
        raise typer.Exit(1)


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
    json: JsonOption = False,
) -> None:
    """Compute its exploitability, or its value against another."""
    from agents.probe.evaluation import exploit
    from agents.specs.parse import choose_game, parse_specs, which_is_which

    samples = None if samples is None else check_whole("samples", samples, 3, 100_000)
    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    rules = choose_game(game, specs)
    if numbered := which_is_which(specs):
        tell(numbered)
    known = [each.known_strategy(rules, samples) for each in specs]
    names = [each.name for each in specs]
    doubts = [f"{name} {r.doubt}." for name, r in zip(names, known, strict=True) if r.doubt]
    about, advice = "roughly " if doubts else "", "The figure is for the mean of its answers."
    document: dict[str, object] = {"agents": names, "game": rules.name, "exact": not doubts}
    if opponent is not None:
        seats = croupier.seat_values(known[0].strategy, known[1].strategy)
        mbh = sum(seats) / 2
        document |= {"exact_mbh": None, "mbh": mbh} if doubts else {"exact_mbh": mbh}
        document["seats_mbh"] = seats
        text = f"{names[0]} against {names[1]}: {about}{mbh:+z.4f} mb/h"
        text += f"{'' if doubts else ' exactly'}, in {rules.name}.\nIt wins {_by_seat(seats)}."
    else:
        found = exploit(known[0])
        document |= asdict(found)
        if found.exploitability_range_mbh:
            low, high = found.exploitability_range_mbh
            text = f"{names[0]} is exploitable for {low:.1f} to {high:.1f} mb/h, in {rules.name}, "
            text += "with 95% confidence."
            advice = (
                "Its strategy can only be sampled, and a best response exploits the sample's noise "
                "too. More --samples narrow the range. A bot that returns probabilities gets an "
                "exact figure."
            )
        else:
            text = f"{names[0]} is exploitable for {about}{found.exploitability_mbh:z.4f} mb/h"
            text += "" if found.size is None else f", at {found.size:.1%} of full size"
            text += f", in {rules.name}.\nA best response wins {_by_seat(found.best_response_mbh)}."
            text += f"\nNashConv, their sum, is {found.nashconv_mbh:z.4f}."
    if json:
        print_json(document)
    else:
        print(printable(text), flush=True)
    for doubt in doubts:
        tell(f"Not exact: {doubt} {advice}")


def _by_seat(mbh: tuple[float, float]) -> str:
    return f"{mbh[0]:+z.4f} in the first seat and {mbh[1]:+z.4f} in the second"


@commands.command()
def export(spec: SpecArgument, game: SpecGameOption = None, json: JsonOption = True) -> None:
    """Print an agent's action probabilities as JSON."""
    from agents.specs.parse import choose_game, parse_spec

    parsed = parse_spec(spec)
    known = parsed.known_strategy(choose_game(game, [parsed]))
    print_json(known.strategy.to_dict())
    if known.doubt:
        tell(f"Not exact: {parsed.name} {known.doubt}. This is the mean of its answers.")
