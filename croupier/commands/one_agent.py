"""The commands that take one agent, or two whose strategies can be known."""

from dataclasses import asdict
from textwrap import indent
from typing import Annotated

import typer

import agents
import training
from protocol.errors import InputError
from protocol.options import CafileOption, JsonOption, SpecGameOption, parse_seconds, print_json
from protocol.terminal import printable, tell

commands = typer.Typer()

SpecArgument = Annotated[
    str,
    typer.Argument(
        metavar="SPEC",
        help="A strategy file, a built-in player, bot.py, 'cmd:PROGRAM' or 'acpc:PROGRAM'.",
    ),
]


@commands.command()
def evaluate(
    spec: SpecArgument,
    opponent: Annotated[str | None, typer.Argument(metavar="SPEC", help="Its opponent.")] = None,
    game: SpecGameOption = None,
    json: JsonOption = False,
) -> None:
    """Compute an agent's exact exploitability, or its exact value against another."""
    from agents.spec import choose_game, parse_specs

    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    rules = choose_game(game, specs)
    readings = [each.reading(rules) for each in specs]
    names = [each.name for each in specs]
    doubts = [f"{name} {r.doubt}." for name, r in zip(names, readings, strict=True) if r.doubt]
    first, about = readings[0].strategy, "roughly " if doubts else ""
    document: dict[str, object] = {"agents": names, "game": rules.name, "exact": not doubts}
    if opponent is not None:
        mbh = training.head_to_head(first, readings[1].strategy)
        document |= {"exact_mbh": None, "mbh": mbh} if doubts else {"exact_mbh": mbh}
        text = f"{names[0]} against {names[1]}: {about}{mbh:+z.4f} mb/h"
        text += "" if doubts else " exactly"
    else:
        mbh = training.exploitability(first)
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
    from agents.spec import choose_game, parse_spec

    parsed = parse_spec(spec)
    reading = parsed.reading(choose_game(game, [parsed]))
    print_json(reading.strategy.to_dict())
    if reading.doubt:
        tell(f"Not exact: {parsed.name} {reading.doubt}. This is the mean of its answers.")


@commands.command()
def check(
    spec: SpecArgument,
    game: SpecGameOption = None,
    timeout: Annotated[
        float,
        typer.Option(parser=parse_seconds, metavar="SECONDS", help="The time for one decision."),
    ] = 10.0,
    trace: Annotated[
        bool, typer.Option("--trace", help="Show each message, in words, on standard error.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Take an agent through every situation, and say what is wrong and how to fix it."""
    found = agents.check_agent(spec, game, timeout=timeout, trace=tell if trace else None)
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
def agent(
    spec: SpecArgument,
    connect: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="CROUPIER_URL",
            help="An invitation's URL, or acpc://HOST:PORT for a seat at an ACPC dealer. "
            "Without it, join the dealer on this machine.",
        ),
    ] = None,
    cafile: CafileOption = None,
    patience: Annotated[
        float | None,
        typer.Option(
            parser=parse_seconds,
            metavar="SECONDS",
            help="Wait this long for a lost dealer.  [default: 30, or 300 with an invitation]",
        ),
    ] = None,
    game: Annotated[
        str | None,
        typer.Option("--game", metavar="GAME", help="For acpc://, the game that is dealt there."),
    ] = None,
    seed: Annotated[
        int | None,
        typer.Option(min=0, metavar="S", help="For acpc://, fix the draws from probabilities."),
    ] = None,
) -> None:
    """Connect an agent to a running dealer, and play until the dealer stops."""
    if connect and connect.lower().startswith("acpc:"):
        agents.run_acpc_agent(spec, connect, game, seed=seed)
    elif game is not None or seed is not None:
        raise InputError("Croupier's dealer sets the game and the seed. Leave those options out.")
    else:
        agents.run_agent(spec, connect, cafile=cafile, patience=patience)
