"""The command that seats a person at the table."""

from typing import Annotated

import typer

import dealer
from dealer.commands import Seed, Timeout
from protocol.options import JsonOption, SpecGameOption, count_option, print_json

commands = typer.Typer()


@commands.command()
def play(
    spec: Annotated[str, typer.Argument(metavar="SPEC", help="Your opponent: any agent.")],
    hands: Annotated[int | None, count_option("Stop after N hands.  [default: 10k]")] = None,
    seed: Seed = None,
    game: SpecGameOption = None,
    timeout: Timeout = None,
    json: JsonOption = False,
) -> None:
    """Play against an agent yourself, in the terminal."""
    from dealer.play.screen import summary

    result = dealer.play_against(spec, game=game, hands=hands, seed=seed, timeout=timeout)
    if json:
        print_json(result.to_dict())
    else:
        print(f"\n{summary(result)}")
