from agents import *  # noqa: F403
from dealer import *  # noqa: F403
from protocol import *  # noqa: F403
from training import *  # noqa: F403

__version__: str
