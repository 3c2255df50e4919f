"""The terms of a directory: fixed when it is begun, and checked whenever play goes on in it."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

from msgspec.structs import replace

from dealer.matches.options import PlayOptions
from dealer.records.directory import lock_directory
from dealer.records.schema import TournamentHeader
from dealer.records.store import Store
from dealer.seats.peer import Entrant
from dealer.settings import MatchSettings
from dealer.table.deals import DEALING, commitment, new_seed
from protocol.errors import InputError

_VERSION = version("croupier")


@contextmanager
def held_store(directory: Path | None) -> Iterator[Store]:
    """The store to play in, with its directory held against any other dealer."""
    with ExitStack() as stack:
        if directory is not None:
            stack.enter_context(lock_directory(directory))
        yield stack.enter_context(closing(Store(directory, create=True)))


def settle_terms(
    store: Store, entrants: Sequence[Entrant], options: PlayOptions
) -> TournamentHeader:
    """A new header, or the recorded one if these options may go on with it. Nothing is stored."""
    place, settings, header = options.out, options.settings, store.header()
    if header is None:
        header = _new_header(settings)
    else:
        if bool(header.versions) != options.compares:
            held = "a comparison" if header.versions else "a match or a tournament"
            raise InputError(f"{place} holds {held}. Use another directory.")
        pace = {"tables": settings.tables, "startup_timeout": settings.startup_timeout}
        header = replace(header, settings=replace(header.settings, **pace))
        if settings.game.admits(header.settings.game):
            settings = replace(settings, game=header.settings.game)
        _check_settings(header.settings, settings, place)
    if header.sandbox and not options.sandbox and any(entrant.spec for entrant in entrants):
        raise InputError(f"{place} runs its bots in a sandbox. Add --sandbox.")
    memory = options.memory or header.sandbox_memory
    return replace(header, command=tuple(options.command), sandbox_memory=memory)


def _new_header(settings: MatchSettings) -> TournamentHeader:
    seed = new_seed() if settings.seed is None else settings.seed
    salt = secrets.token_hex(16)
    return TournamentHeader(
        settings=replace(settings, seed=seed, hands=settings.most_hands),
        salt=salt,
        commitment=commitment(seed, salt),
        croupier=_VERSION,
        began=datetime.now(UTC).isoformat(timespec="seconds"),
        dealing=DEALING,
    )


def _check_settings(stored: MatchSettings, given: MatchSettings, place: object) -> None:
    given = replace(given, hands=given.most_hands)
    if given.duplicate is None and stored.duplicate:  # each recorded match says how it is dealt
        given = replace(given, duplicate=True)
    differ = [
        name
        for name in MatchSettings.__struct_fields__
        if getattr(stored, name) != getattr(given, name) and (name, given.seed) != ("seed", None)
    ]
    if "game" in differ:
        differ = [name for name in differ if name != "duplicate"]  # each game has its own default
    then, now = {}, {}
    for name in differ:
        old, new = stored.words(name), given.words(name)
        then[name] = " ".join(old) or f"no {new[0]}"
        now[name] = " ".join(new) or f"no {old[0]}"
    if "seed" in differ:
        then["seed"] = "another seed"  # still a secret if the tournament is unfinished
    if differ:
        raise InputError(
            f"{place} was played with {', '.join(then.values())}, and this run has "
            f"{', '.join(now.values())}. Give the same settings to resume it, or use another "
            "directory."
        )
