"""The public surface as lines of text, each of which a later release must keep true.

Run at a release, this writes that release's sample: `python tests/croupier/surface.py`.
"""

import dataclasses
import enum
import importlib
import inspect
import json
import subprocess
import sys
import tempfile
import typing
from pathlib import Path

PACKAGES = ("protocol", "training", "agents", "dealer")
JSON_COMMANDS = [
    "train rcfr --game kuhn --iterations 10 -o a.strategy",
    "compress a.strategy --size 50% --rounds 1 -o b.strategy",
    "evaluate a.strategy",
    "evaluate a.strategy call",
    "check call --game kuhn",
    "match a.strategy call --hands 100",
    "tournament a.strategy call --hands 100 --out results",
    "hand results 0",
    "verify results",
    "report results",
    "score results.log",
    "play call --hands 1",
    "invite a",
    "mosquitto broker",
    "paper --out paper --hands 100 --iterations 10",
]


def python_facts():
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            yield from _facts(f"{package.__name__}.{name}", getattr(package, name))


def _facts(name, thing):
    yield name
    if isinstance(thing, enum.EnumType):
        yield from (f"{name}.{member.name} = {member.value}" for member in thing)
    elif inspect.isclass(thing) and not issubclass(thing, Exception):
        yield from _parameters(name, thing)
        for member, value in inspect.getmembers(thing):
            if not member.startswith("_"):
                yield from _facts(f"{name}.{member}", value)
        if dataclasses.is_dataclass(thing):
            yield from (f"{name}.{field.name}" for field in dataclasses.fields(thing))
    elif inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from _parameters(name, thing)


def _parameters(name, function):
    required = []
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        if each.kind is each.VAR_KEYWORD:
            (keywords,) = typing.get_args(each.annotation)
            yield from (f"{name}({keyword}=)" for keyword in keywords.__annotations__)
            continue
        default = f"={each.default!r}" * isinstance(each.default, int | float | str | None)
        position = "" if each.kind is each.KEYWORD_ONLY else f"{place}: "
        yield f"{name}({position}{each.name}{default})"
        if each.default is each.empty and each.kind is not each.VAR_POSITIONAL:
            required.append(each.name)
    yield f"{name} requires ({', '.join(required)})"


def command_facts(app):
    import typer

    for name, command in typer.main.get_command(app).commands.items():
        required = sum(each.required for each in command.params)
        for given in range(required, len(command.params) + 1):  # requiring fewer breaks nothing
            yield f"croupier {name} requires {given}"
        for each in command.params:
            if each.param_type_name == "option":
                value = "" if each.is_flag else " VALUE"
                yield from (f"croupier {name} {f}{value}" for f in each.opts + each.secondary_opts)


def json_facts(folder):
    """Runs each command in `folder`, which must also be the home of the dealer's state."""
    Path(folder, "results.log").write_text("STATE:0:cc/cc:As|Ks/Qh:1|-1:a|call\n")
    for command in JSON_COMMANDS:
        words = [Path(sys.executable).with_name("croupier"), *command.split(), "--json"]
        done = subprocess.run(words, cwd=folder, input=b"c\n" * 4, capture_output=True, check=True)
        for key in _keys(json.loads(done.stdout), ""):
            yield f"croupier {command.split()[0]} --json {key}"


def _keys(value, path):
    if isinstance(value, list) and value:
        yield from _keys(value[0], f"{path}[]")
    for key, inner in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{key}"
        yield from _keys(inner, f"{path}.{key}")


if __name__ == "__main__":
    import os

    from croupier.commands.app import app

    with tempfile.TemporaryDirectory() as os.environ["CROUPIER_HOME"]:
        facts = {*python_facts(), *command_facts(app), *json_facts(os.environ["CROUPIER_HOME"])}
    print("\n".join(sorted(facts)))
