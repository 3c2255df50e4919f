"""Running an agent that connects to a dealer."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from filelock import Timeout

from agents.client.broker_link import BrokerLink
from agents.client.loop import Client
from agents.client.relay import BotRelay, Relay, relay_to
from agents.specs.folder import FolderSpec
from agents.specs.sandboxed import parse_sandboxed
from agents.specs.spec_types import BotSpec, PlayerSpec, Spec
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.text import tell
from protocol.wire.address import Address
from protocol.wire.home import Home
from protocol.wire.mqtt import ConnectionLost
from protocol.wire.names import as_login, check_login, numbered

_REFUSAL_SECONDS = 3.0

_Login = tuple[str, Callable[[], Address]]


def run_agent(
    spec: StrPath,
    connect: str | None = None,
    *,
    cafile: str | None = None,
    patience: float | None = None,
    sandbox: bool = False,
    memory: str | int | None = None,
    report: Callable[[str], None] = tell,
) -> None:
    """Play whatever the dealer deals, until it says goodbye.

    `connect` is the URL from an invitation. Without it, the agent joins the dealer on this machine.
    A lost dealer or broker is awaited for `patience` seconds: 30 here, 300 with an invitation.
    """
    agent = parse_sandboxed(spec, sandbox, memory)
    patience = patience or (30.0 if connect is None else 300.0)
    with ExitStack() as stack:
        if connect is not None:
            agent.name, locate = _invited_login(agent, Address.parse(connect, cafile))
        else:
            agent.name, locate = stack.enter_context(_local_login(agent, Home()))
        # Our own token reaches Mosquitto through the dealer, which may be busy.
        waits = patience, (patience if connect is None else _REFUSAL_SECONDS)
        is_bot = isinstance(agent, BotSpec | FolderSpec)
        if isinstance(agent, PlayerSpec) and not is_bot:
            with BrokerLink(agent.name, locate, agent.hello(), *waits, report) as link:
                Client(agent, link.send, report).run(link)
        else:
            relay = stack.enter_context(relay_to(agent.command(), BotRelay if is_bot else Relay))
            with BrokerLink(agent.name, locate, relay.hello(), *waits, report) as link:
                relay.run(link, report)


def _invited_login(agent: Spec, address: Address) -> _Login:
    if not address.user:
        raise InputError("The URL has no name and token. Use one that `croupier invite` printed.")
    if agent.named and agent.name != address.user:
        raise InputError(f"The URL invites {address.user}, not {agent.name}. Leave out the name.")
    return check_login(address.user), lambda: address


@contextmanager
def _local_login(agent: Spec, home: Home) -> Iterator[_Login]:
    """Hold a name that nobody else has, with a token of our own making."""

    def locate() -> Address:
        if dealer := home.running_dealer():
            return dealer.broker.signed_in(name, token)
        raise ConnectionLost("No dealer is running here. Start one with `croupier serve`.")

    invited = {name for name, held in home.read().invitations.items() if not held.local}
    candidates = [agent.name] if agent.named else numbered(as_login(agent.name))
    for name in map(check_login, candidates):
        if name not in invited:
            try:
                lock = home.lock(f"agent-{name}").acquire(timeout=0.1)
            except Timeout:
                continue
            with lock:
                token = home.issue_token(name, local=True)
                yield name, locate
            return
    raise InputError(f"Another agent has the name {agent.name}. Choose another, as NAME=SPEC.")
