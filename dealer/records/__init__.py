"""The tournament directory. Start at `schema`; `store` writes it and `archive` reads it."""
