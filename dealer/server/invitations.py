"""Who may connect. A running dealer follows these changes within a moment."""

from dealer.server.brokers.mosquitto import update_passwords
from protocol.errors import InputError, did_you_mean
from protocol.files import StrPath
from protocol.wire.address import Address
from protocol.wire.home import Home


def invite(name: str, *, home: StrPath | None = None) -> str:
    """The URL that `name` connects with. Its token is new, and ends any that `name` had before."""
    place = Home(home)
    token = place.issue_token(name)
    with place.edit() as state:
        update_passwords(state)
    if dealer := place.running_dealer():
        url = dealer.public_url
    else:
        url = state.mosquitto.url if state.mosquitto else str(Address())
    return Address.parse(url).signed_in(name, token).url


def revoke(name: str, *, home: StrPath | None = None) -> None:
    """End an invitation, and disconnect the agent that holds it."""
    place = Home(home)
    with place.edit() as state:
        if name not in state.invitations:
            hint = did_you_mean(name, state.invitations) or " `croupier status` lists the names."
            raise InputError(f"Nobody is invited as {name}.{hint}")
        del state.invitations[name]
        if not place.running_dealer():  # a dealer does this itself, after telling the agent why
            update_passwords(state)
