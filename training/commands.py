"""The training commands."""

import typer

commands = typer.Typer()
