"""An agent and its files, packed for a machine that shares no disk with this one."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from agents.specs.parse import parse_unnamed
from agents.specs.spec_types import Spec
from protocol.errors import InputError
from protocol.files import StrPath, read_bytes, user_path

_ROOT = "{bundle}"  # stands for the folder that the files are unpacked in


@dataclass(frozen=True, slots=True)
class Bundle:
    """Files keep their places relative to each other and to the working directory."""

    name: str
    spec: str
    working_directory: str
    files: dict[str, tuple[bytes, int]]  # content and mode, by absolute path

    @classmethod
    def pack(cls, spec: Spec, extras: Iterable[StrPath] = ()) -> Self:
        """`extras` are files or directories that the agent reads, beyond those its spec names."""
        files: dict[str, tuple[bytes, int]] = {}

        def take(path: StrPath) -> str:
            absolute = os.path.normpath(Path(path).absolute())
            files[absolute] = read_bytes(path), Path(path).stat().st_mode & 0o777
            return _ROOT + absolute

        for extra in map(user_path, extras):
            if not extra.exists():
                raise InputError(f"--ship {extra} names no file or directory.")
            for path in filter(Path.is_file, [extra, *extra.rglob("*")]):
                take(path)
        return cls(spec.name, spec.relocated(take), str(Path.cwd()), files)

    def unpack(self, root: Path) -> tuple[Spec, Path]:
        """Write the files under `root`. Returns the agent, and the directory to run it in."""
        for name, (content, mode) in self.files.items():
            path = Path(f"{root}{name}")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
            path.chmod(mode)
        directory = Path(f"{root}{self.working_directory}")
        directory.mkdir(parents=True, exist_ok=True)
        spec = parse_unnamed(self.spec.replace(_ROOT, str(root)))
        spec.name = self.name
        return spec, directory
