"""Questioning an agent's process, for `check`, `evaluate` and `export`. Start at `check`."""
