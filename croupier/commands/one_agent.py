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
    print_json,
    seconds_option,
)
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
        print(f"It made {found.decisions:,} legal decisions, at every information set.")
        if found.doubt:
            print(f"`croupier evaluate` cannot be exact, as it {found.doubt}.")
    if found.problems:
        raise typer.Exit(1)


@commands.command()
def evaluate(
    spec: SpecArgument,
    opponent: Annotated[str | None, typer.Argument(metavar="SPEC", help="Its opponent.")] = None,
    game: SpecGameOption = None,
    json: JsonOption = False,
) -> None:
    """Compute its exploitability, or its value against another."""
    from agents.specs.parse import choose_game, parse_specs

    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    rules = choose_game(game, specs)
    known = [each.known_strategy(rules) for each in specs]
    names = [each.name for each in specs]
    doubts = [f"{name} {r.doubt}." for name, r in zip(names, known, strict=True) if r.doubt]
    first, about = known[0].strategy, "roughly " if doubts else ""
    document: dict[str, object] = {"agents": names, "game": rules.name, "exact": not doubts}
    if opponent is not None:
        mbh = croupier.head_to_head(first, known[1].strategy)
        document |= {"exact_mbh": None, "mbh": mbh} if doubts else {"exact_mbh": mbh}
        text = f"{names[0]} against {names[1]}: {about}{mbh:+z.4f} mb/h"
        text += "" if doubts else " exactly"
    else:
        mbh = croupier.exploitability(first)
        size = first.provenance.size.mean if first.provenance and first.provenance.size else None
        document |= {"exploitability_mbh": mbh, "size": size}
        text = f"{names[0]} is exploitable for {about}{mbh:z.4f} mb/h"
        text += "" if size is None else f", at {size:.1%} of full size"
    if json:
        print_json(document)
    else:
        print(printable(f"{text}, in {rules.name}."), flush=True)
    for doubt in doubts:
        tell(f"Not exact: {doubt} The figure is for the mean of its answers.")


@commands.command()
def export(spec: SpecArgument, game: SpecGameOption = None, json: JsonOption = True) -> None:
    """Print an agent's action probabilities as JSON."""
    from agents.specs.parse import choose_game, parse_spec

    parsed = parse_spec(spec)
    known = parsed.known_strategy(choose_game(game, [parsed]))
    print_json(known.strategy.to_dict())
    if known.doubt:
        tell(f"Not exact: {parsed.name} {known.doubt}. This is the mean of its answers.")
