"""The commands for people who come from the ACPC dealer."""

import re
import sys
from typing import Annotated, Any

import typer

import croupier
from croupier.commands.options import Directory, JsonOption, MatchNames, parse_count, print_json
from dealer.acpc.terms import AcpcTerms
from protocol.errors import InputError
from protocol.text import tell
from protocol.wire.address import LOOPBACK

commands = typer.Typer(name="ACPC")


def _milliseconds(flag: str, help: str) -> Any:
    return typer.Option(flag, metavar="MS", help=f"Milliseconds {help}.")


@commands.command()
def acpc_dealer(
    name: Annotated[str, typer.Argument(help="The logs are NAME.log and NAME.tlog.")],
    game: Annotated[str, typer.Argument(help="An ACPC game file, or a name such as leduc.")],
    hands: Annotated[int, typer.Argument(parser=parse_count, metavar="HANDS")],
    seed: int,
    player1: str,
    player2: str,
    others: Annotated[
        list[str] | None, typer.Argument(metavar="[PLAYER3]...", help="One name for each seat.")
    ] = None,
    fixed: Annotated[bool, typer.Option("-f", help="Keep the positions fixed.")] = False,
    log: Annotated[bool, typer.Option("-L/-l", help="Write the log, or not.")] = True,
    transactions: Annotated[
        bool, typer.Option("-T/-t", help="Write the transaction log, or not.")
    ] = False,
    append: Annotated[bool, typer.Option("-a", help="Append to logs; with -T, resume.")] = False,
    quiet: Annotated[bool, typer.Option("-q", help="Do not show the lines exchanged.")] = False,
    ports: Annotated[
        str, typer.Option("-p", metavar="A,B,...", help="The seats' ports; 0 is any that is free.")
    ] = "0,0",
    t_response: Annotated[int, _milliseconds("--t_response", "for one answer")] = 600_000,
    t_hand: Annotated[int, _milliseconds("--t_hand", "for one player in one hand")] = 600_000,
    t_per_hand: Annotated[int, _milliseconds("--t_per_hand", "a hand, on average")] = 7_000,
    start_timeout: Annotated[
        int, _milliseconds("--start_timeout", "to connect; negative for no limit")
    ] = -1,
    host: Annotated[
        str, typer.Option(metavar="ADDRESS", help="Listen here; 0.0.0.0 admits other machines.")
    ] = LOOPBACK,
) -> None:
    """Stand in for the ACPC dealer, with its arguments and its cards."""
    if not re.fullmatch(r"\d{1,9}(,\s*\d{1,9})*", ports):
        raise InputError(f"-p is {ports!r}. Give the seats' ports, as in -p 18791,18374.")
    from dealer.acpc.log import score_line
    from dealer.acpc.seats import MatchAborted

    terms = AcpcTerms(
        name,
        game,
        hands,
        seed,
        (player1, player2, *(others or ())),
        fixed_positions=fixed,
        log=log,
        transactions=transactions,
        append=append,
        quiet=quiet,
        host=host,
        ports=tuple(map(int, ports.split(","))),
        t_response=t_response,
        t_hand=t_hand,
        t_per_hand=t_per_hand,
        start_timeout=None if start_timeout < 0 else start_timeout,
    )
    try:
        chips = croupier.deal_acpc_match(terms, lambda ports: print(*ports, flush=True))
    except MatchAborted as error:
        tell(f"ERROR: {error}")
        raise typer.Exit(1) from None
    print(score_line((chips, -chips) if isinstance(chips, int) else chips, terms.players))


@commands.command()
def score(
    logs: Annotated[list[str], typer.Argument(metavar="LOG", help="ACPC logs, plain or gzipped.")],
    big_blind: Annotated[
        int | None,
        typer.Option(metavar="CHIPS", help="The chips in 1000 mb, where the logs do not show it."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """Turn ACPC logs into mb/h, intervals and a crosstable."""
    result = croupier.score_logs(logs, big_blind)
    if json:
        print_json(result.to_dict())
    else:
        if len(result.matches) == 1:
            croupier.print_match(result.matches[0], result)
        else:
            croupier.print_tournament(result)


@commands.command()
def acpc_log(
    directory: Directory,
    names: MatchNames = None,
) -> None:
    """Print a recorded match as an ACPC log."""
    for line in croupier.acpc_log_lines(directory, *names or ()):
        sys.stdout.write(line + "\n")
