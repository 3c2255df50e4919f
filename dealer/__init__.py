"""Croupier's dealer, which runs matches and reports them. Start at `api`.

The names in `__init__.pyi` are the public ones. Each is imported on first use.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
