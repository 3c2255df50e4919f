from .remote import run_agent as run_agent
from .spec import strategy_of as strategy_of
from .view import Result as Result
from .view import View as View
