"""Print pip constraints that hold each dependency, and each user's extra, at its lower bound."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = project["optional-dependencies"]
for requirement in (*project["dependencies"], *extras["windio"], *extras["dask"]):
    name, floor = re.match(r"([\w-]+)(?:\[.*\])?>=([^,]+)", requirement).groups()
    print(f"{name}=={floor}")
