"""The commands that run a dealer for agents that connect, and give it orders."""

import shlex
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

import croupier
from croupier.commands.options import (
    JsonOption,
    MemoryOption,
    SandboxOption,
    SpecArgument,
    print_json,
    seconds_option,
)
from protocol.errors import InputError
from protocol.files import user_path
from protocol.text import printable, tell

commands = typer.Typer(name="Agents that connect")

CafileOption = Annotated[
    str | None,
    typer.Option(metavar="FILE", help="For mqtts://, trust the certificates in this file."),
]
NameArgument = Annotated[str, typer.Argument(metavar="NAME", help="The agent's name.")]
HostOption = Annotated[
    str | None,
    typer.Option(
        "--host",
        metavar="HOST",
        help="Listen on this address; 0.0.0.0 for other machines.  [default: 127.0.0.1]",
    ),
]
PublicHostOption = Annotated[
    str | None, typer.Option(metavar="HOST", help="The broker's host name in invitations.")
]


@commands.command()
def serve(
    port: Annotated[
        int | None, typer.Option(metavar="N", help="0 picks a free port.  [default: 1883]")
    ] = None,
    host: HostOption = None,
    public_host: PublicHostOption = None,
    broker: Annotated[
        str | None,
        typer.Option(
            metavar="URL",
            envvar="CROUPIER_BROKER",
            help="Use this MQTT broker, mqtt://... or mqtts://..., and not the dealer's own.",
        ),
    ] = None,
    cafile: CafileOption = None,
    page: Annotated[bool, typer.Option(help="Serve a page that shows the play.")] = True,
    page_host: Annotated[
        str | None,
        typer.Option(metavar="HOST", help="The page listens here.  [default: 127.0.0.1]"),
    ] = None,
    page_port: Annotated[
        int | None,
        typer.Option(metavar="N", help="The page's port.  [default: 8180, or else a free one]"),
    ] = None,
) -> None:
    """Run the dealer, until Ctrl-C or `croupier stop`."""
    with suppress(KeyboardInterrupt):
        croupier.serve(
            host=host,
            port=port,
            public_host=public_host,
            broker=broker,
            cafile=cafile,
            page=page,
            page_host=page_host,
            page_port=page_port,
            on_ready=_announce,
        )
    tell("The dealer has stopped.")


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
        seconds_option(
            "Wait this long for a lost dealer.  [default: 30, or 300 with an invitation]"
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
    sandbox: SandboxOption = False,
    memory: MemoryOption = None,
) -> None:
    """Connect an agent to a dealer, and play until that stops."""
    if connect and connect.lower().startswith("acpc:"):
        croupier.run_acpc_agent(spec, connect, game, seed=seed, sandbox=sandbox, memory=memory)
    elif game is not None or seed is not None:
        raise InputError("Croupier's dealer sets the game and the seed. Leave those options out.")
    else:
        croupier.run_agent(
            spec, connect, cafile=cafile, patience=patience, sandbox=sandbox, memory=memory
        )


@commands.command()
def invite(name: NameArgument, json: JsonOption = False) -> None:
    """Print a new URL that an agent on any machine connects with."""
    from protocol.wire.address import Address
    from protocol.wire.home import Home

    url = croupier.invite(name)
    if not Home().running_dealer():
        tell(f"No dealer is running yet. This URL expects its broker at {Address.parse(url)}.")
    if json:
        print_json({"name": name, "url": url})
    else:
        print(url)


@commands.command()
def revoke(name: NameArgument) -> None:
    """End an invitation, and disconnect its agent."""
    croupier.revoke(name)
    tell(f"{name} is no longer invited.")


@commands.command()
def status(json: JsonOption = False) -> None:
    """List who is connected and what is being played."""
    found = croupier.dealer_status()
    if json:
        print_json(found.to_dict())
    else:
        print(printable("\n".join(_describe(found))))


@commands.command()
def stop(
    tournament: Annotated[
        bool, typer.Option("--tournament", help="Stop only the tournament, and keep the agents.")
    ] = False,
) -> None:
    """Stop the dealer and its agents, or only its tournament."""
    croupier.stop_dealer(tournament_only=tournament)
    tell(f"The {'tournament' if tournament else 'dealer'} has stopped.")


@commands.command()
def mosquitto(
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Where the files go.")],
    port: Annotated[
        int | None,
        typer.Option(metavar="N", help="0 picks a free port.  [default: 1883, or 8883 with TLS]"),
    ] = None,
    host: HostOption = None,
    public_host: PublicHostOption = None,
    certfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Speak TLS, with this PEM certificate.")
    ] = None,
    keyfile: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The certificate's key.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Write a configuration for Mosquitto as the broker."""
    url = croupier.configure_mosquitto(
        directory, host=host, port=port, public_host=public_host, certfile=certfile, keyfile=keyfile
    )
    configuration = str(user_path(directory) / "mosquitto.conf")
    if json:
        print_json({"configuration": configuration, "broker": url})
    else:
        tell("Start the broker, then the dealer:")
        print(shlex.join(["mosquitto", "-c", configuration]))
        print(shlex.join(["croupier", "serve", "--broker", url]))


def _announce(found: "croupier.DealerStatus") -> None:
    print(f"The dealer is at {found.broker}", flush=True)
    if found.page:
        print(f"Watch it at {found.page}", flush=True)
    tell("Connect agents with `croupier agent SPEC`, then run `croupier tournament`.")


def _describe(found: "croupier.DealerStatus") -> list[str]:
    lines = [f"The dealer is at {found.broker}{'' if found.broker_up else ', which is down'}."]
    if found.page:
        lines.append(f"Watch it at {found.page}")
    opponents: dict[str, str] = {}
    if found.tournament:
        lines.append(f"Tournament: {found.tournament.share_done:.0%}, {found.tournament.note}")
        for first, *others in found.tournament.playing:
            if len(others) == 1:
                opponents |= {first: others[0], others[0]: first}
            else:
                opponents |= dict.fromkeys([first, *others], "at a full table")
    else:
        lines.append("No tournament is being played.")
    lines.append(f"Agents connected: {sum(agent.connected for agent in found.agents)}")
    width = max((len(agent.name) for agent in found.agents), default=0)
    for agent in found.agents:
        doing = f"playing {opponents[agent.name]}" if agent.name in opponents else "waiting"
        lines.append(f"  {agent.name:{width}}  {doing if agent.connected else 'not connected'}")
    return lines
