"""The commands that take one agent, or two whose strategies are known."""

from typing import Annotated

import typer

import agents
import training
from protocol.options import CafileOption, JsonOption, SpecGameOption, parse_seconds, print_json
from protocol.terminal import printable

commands = typer.Typer()

SpecArgument = Annotated[
    str, typer.Argument(metavar="SPEC", help="A strategy file, a built-in player or a bot.py.")
]


@commands.command()
def evaluate(
    spec: SpecArgument,
    opponent: Annotated[str | None, typer.Argument(metavar="[SPEC]", help="Its opponent.")] = None,
    game: SpecGameOption = None,
    json: JsonOption = False,
) -> None:
    """Compute an agent's exact exploitability, or its exact value against another."""
    from agents.spec import choose_game, parse_specs

    specs = parse_specs([spec] if opponent is None else [spec, opponent])
    rules = choose_game(game, specs)
    first, *others = (each.strategy(rules) for each in specs)
    if others:
        mbh = training.head_to_head(first, others[0])
        document: dict[str, object] = {"exact_mbh": mbh}
        text = f"{specs[0].name} against {specs[1].name}: {mbh:+z.4f} mb/h exactly"
    else:
        mbh = training.exploitability(first)
        size = first.provenance.size.mean if first.provenance and first.provenance.size else None
        document = {"exploitability_mbh": mbh, "size": size}
        text = f"{specs[0].name} is exploitable for {mbh:z.4f} mb/h"
        text += "" if size is None else f", at {size:.1%} of full size"
    if json:
        print_json({"agents": [each.name for each in specs], "game": rules.name} | document)
    else:
        print(printable(f"{text}, in {rules.name}."))


@commands.command()
def export(spec: SpecArgument, game: SpecGameOption = None, json: JsonOption = True) -> None:
    """Print an agent's action probabilities as JSON."""
    print_json(agents.strategy_of(spec, game).to_dict())


@commands.command()
def agent(
    spec: SpecArgument,
    connect: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="CROUPIER_URL",
            help="An invitation's URL. Without it, join the dealer on this machine.",
        ),
    ] = None,
    cafile: CafileOption = None,
    patience: Annotated[
        float,
        typer.Option(
            parser=parse_seconds, metavar="SECONDS", help="Wait this long for a lost dealer."
        ),
    ] = 30.0,
) -> None:
    """Connect an agent to a running dealer, and play until the dealer stops."""
    agents.run_agent(spec, connect, cafile=cafile, patience=patience)
