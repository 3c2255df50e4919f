"""Run matches and report them.

`play_match` and `play_tournament` start agents, play them and return typed results. `serve` runs a
dealer that agents connect to. docs/architecture.md follows a hand through the modules.

The names in `__init__.pyi` are the public ones. Each is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
