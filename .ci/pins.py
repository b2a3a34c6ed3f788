"""Print the lowest versions that pyproject.toml allows for using and testing the package."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parent.parent / "pyproject.toml").read_text("utf-8"))
project = project["project"]
extras = project["optional-dependencies"]

for requirement in sorted({*project["dependencies"], *extras["plot"], *extras["test"]}):
    bound = re.fullmatch(r"([\w.-]+)>=([\d.]+)(,<[\d.]+)?", requirement)
    if not bound:
        raise SystemExit(f"{requirement} has no lower bound. Write it as name>=version.")
    print(f"{bound[1]}=={bound[2]}")
