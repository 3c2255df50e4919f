"""An agent and its files, packed for a machine that shares no disk with this one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from agents.sandbox.bubblewrap import Sandbox
from agents.specs.parse import parse_unnamed
from agents.specs.sandboxed import sandboxed
from agents.specs.spec_types import Spec
from agents.specs.submission import files_in
from protocol.errors import InputError
from protocol.files import StrPath, read_bytes, user_path

_ROOT = "{bundle}"  # stands for the folder that the files are unpacked in


@dataclass(frozen=True, slots=True)
class Bundle:
    """Files keep their places relative to each other and to the working directory."""

    name: str
    spec: str
    folders: list[str]  # the working directory, and any that is the agent itself
    files: dict[str, tuple[bytes, int]]  # content and mode, by absolute path
    sandbox: Sandbox | None = None

    @classmethod
    def pack(
        cls, spec: Spec, extras: Iterable[StrPath] = (), sandbox: Sandbox | None = None
    ) -> Self:
        """`extras` are files or directories that the agent reads, beyond those its spec names."""
        files: dict[str, tuple[bytes, int]] = {}
        folders = [str(Path.cwd())]

        def take(path: StrPath) -> str:
            absolute = os.path.normpath(Path(path).absolute())
            if Path(path).is_dir():
                folders.append(absolute)
            for part in files_in(Path(path)):
                file = Path(path, part)
                files[str(absolute / part)] = read_bytes(file), file.stat().st_mode & 0o777
            return _ROOT + absolute

        for extra in map(user_path, extras):
            if not extra.exists():
                raise InputError(f"--ship {extra} names no file or directory.")
            for path in filter(Path.is_file, [extra, *extra.rglob("*")]):
                take(path)
        return cls(spec.name, spec.relocated(take), folders, files, sandbox)

    def unpack(self, root: Path) -> tuple[Spec, Path]:
        """Write the files under `root`. Returns the agent, and the directory to run it in."""
        for name, (content, mode) in self.files.items():
            path = Path(f"{root}{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
        for folder in self.folders:
            Path(f"{root}{folder}").mkdir(parents=True, exist_ok=True)
        spec = parse_unnamed(self.spec.replace(_ROOT, str(root)))
        spec.name = self.name
        return sandboxed([spec], self.sandbox, root.parent)[0], Path(f"{root}{self.folders[0]}")
