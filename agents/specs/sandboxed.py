"""Specs whose code runs only in a sandbox.

`sandboxed` replaces a spec with one that has no player, and so can be run only by its `command`.
Whatever starts, restarts or questions an agent then does so in the sandbox, without knowing of it.
"""

import json
import os
import shlex
import shutil
import stat
import tempfile
from collections.abc import Sequence
from dataclasses import astuple, replace
from functools import cached_property
from pathlib import Path

from agents.players.view import strengths
from agents.sandbox.bubblewrap import Sandbox, require_sandbox
from agents.specs.folder import FolderSpec
from agents.specs.in_memory import Bot
from agents.specs.parse import parse_unnamed, spec_of
from agents.specs.spec_types import (
    BestResponseSpec,
    BotSpec,
    BuiltInSpec,
    CodeSpec,
    FileSpec,
    Move,
    ProgramSpec,
    Spec,
    TextFileSpec,
)
from agents.specs.submission import files_in
from protocol.errors import InputError
from protocol.files import StrPath
from protocol.rules.game import Game

_DATA = BuiltInSpec | FileSpec | TextFileSpec  # the code that plays these is ours
_CODE = FolderSpec | BotSpec | ProgramSpec


def sandboxed(
    specs: Sequence[Spec], sandbox: Sandbox | None, out: Path | None = None
) -> list[Spec]:
    """The same agents in a sandbox, if there is one. None sees another's files, or `out`."""
    if sandbox is None:
        return list(specs)
    for spec in specs:
        if not isinstance(spec, _DATA | _CODE | BestResponseSpec):
            raise InputError(
                f"{spec.name} cannot run in a sandbox. Save it as a file, and name that."
            )
    require_sandbox()
    files = [path for spec in specs for path in _files_of(spec)[1]]
    if out and os.path.realpath(out) in map(os.path.realpath, files):
        raise InputError(f"{out} is a bot's own folder, which it can read. Choose another --out.")
    hidden = [*sandbox.hidden, *files, *([_absolute(out)] if out else [])]
    sandbox = replace(sandbox, hidden=tuple(dict.fromkeys(hidden)))
    return [_confined(spec, sandbox) for spec in specs]


def parse_sandboxed(spec: StrPath | Bot, sandbox: bool, memory: str | int | None) -> Spec:
    """One spec, with the options `--sandbox` and `--memory`."""
    return sandboxed([spec_of(spec)], Sandbox.of(sandbox, memory))[0]


def sandbox_in(argument: str) -> Sandbox:
    """The sandbox that a best response's process is given for its target."""
    memory, hidden = json.loads(argument)
    return Sandbox(memory, tuple(hidden))


class SandboxedSpec(CodeSpec):
    def __init__(self, spec: Spec, sandbox: Sandbox) -> None:
        super().__init__(spec.text, spec.default_name)
        self._spec, self._sandbox = spec, sandbox
        text, files = _files_of(spec)
        self._command = parse_unnamed(text).command()
        # Only what the spec names: a bot must not get a neighbour's file just by importing it.
        self._own = [Path(path) for path in files if path in text or shlex.quote(path) in text]

    def command(self) -> list[str]:
        return self._sandbox.command(self._command, self._sources)

    def check(self, game: Game) -> None:
        self._spec.check(game)
        strengths(game)  # inside, the table and the compiled code can only be read

    def fingerprint(self) -> str:
        return self._spec.fingerprint()

    def code_fingerprint(self) -> str:
        return self._spec.code_fingerprint()

    def relocated(self, move: Move) -> str:
        return self._spec.relocated(move)

    @cached_property
    def _sources(self) -> dict[Path, Path]:
        """Under root a bot runs as `nobody`, so it gets a copy of what only its owner can read."""
        sources = {path: path for path in self._own}
        if os.geteuid() == 0 and (private := list(filter(_is_private, self._own))):
            self._copies = tempfile.TemporaryDirectory(prefix="croupier-")
            for number, path in enumerate(private):
                sources[path] = _open_copy(path, Path(self._copies.name, str(number)))
        return sources


class SandboxedResponseSpec(BestResponseSpec):
    """Its process is ours, and starts the target in a sandbox."""

    def __init__(self, spec: BestResponseSpec, sandbox: Sandbox) -> None:
        super().__init__(spec.text, _confined(spec.target, sandbox))
        self._sandbox = sandbox

    def command(self) -> list[str]:
        return [*super().command(), json.dumps(astuple(self._sandbox))]


def _confined(spec: Spec, sandbox: Sandbox) -> Spec:
    if isinstance(spec, _DATA):
        return spec
    confined = (
        SandboxedResponseSpec(spec, sandbox)
        if isinstance(spec, BestResponseSpec)
        else SandboxedSpec(spec, sandbox)
    )
    confined.name, confined.named = spec.name, spec.named
    return confined


def _files_of(spec: Spec) -> tuple[str, list[str]]:
    """The spec with absolute paths, and the files and folders that belong to it."""
    files: list[str] = []

    def take(path: StrPath) -> str:
        files.append(_absolute(path))
        return files[-1]

    return spec.relocated(take), files


def _absolute(path: StrPath) -> str:
    return os.path.normpath(Path(path).absolute())


def _is_private(path: Path) -> bool:
    parts = {part for file in files_in(path) for part in (file, *file.parents)}
    modes = ((path / part).stat().st_mode for part in parts if os.path.exists(path / part))
    return any(not mode & stat.S_IROTH or mode >> 6 & ~mode & stat.S_IXOTH for mode in modes)


def _open_copy(path: Path, copy: Path) -> Path:
    for file in files_in(path):
        (copy / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(path / file, copy / file)
    for each in (copy, *copy.rglob("*")):
        each.chmod(0o755)
    return copy
