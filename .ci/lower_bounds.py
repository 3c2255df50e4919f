"""Print pip constraints that hold each dependency at the oldest release that we support."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads(Path("pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
optional = [each for name, extra in extras.items() if name != "dev" for each in extra]
for requirement in [*project["dependencies"], *optional]:
    name, version = re.match(r"([\w-]+)[>=]=([\d.]+)", requirement).groups()
    print(f"{name}=={version}")
