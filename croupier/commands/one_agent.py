"""The commands that question one agent, or two whose strategies can be known."""

from dataclasses import asdict
from textwrap import indent
from typing import TYPE_CHECKING, Annotated

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    MemoryOption,
    SandboxOption,
    SpecArgument,
    SpecGameOption,
    parse_count,
    print_json,
    seconds_option,
)
from protocol.errors import check_whole
from protocol.text import printable, tell

if TYPE_CHECKING:
    from agents.probe.check import Checkup

commands = typer.Typer(name="One agent")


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
    if specs[1:]:
        every = [*check_each(specs, game, timeout, told, Sandbox.of(sandbox, memory))]
    else:
        only = croupier.check_agent(
            specs[0], game, timeout=timeout, trace=told, sandbox=sandbox, memory=memory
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
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
    json: JsonOption = False,
) -> None:
    """Compute its exploitability, or its value against another."""
    from agents.probe.evaluation import exploit
    from agents.sandbox.bubblewrap import Sandbox
    from agents.specs.parse import choose_game, parse_specs, which_is_which
    from agents.specs.sandboxed import sandboxed

    samples = None if samples is None else check_whole("samples", samples, 3, 100_000)
    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    specs = sandboxed(specs, Sandbox.of(sandbox, memory))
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
    known = parsed.known_strategy(choose_game(game, [parsed]))
    print_json(known.strategy.to_dict())
    if known.doubt:
        tell(f"Not exact: {parsed.name} {known.doubt}. This is the mean of its answers.")
