"""Print each dependency pinned to the oldest version that pyproject.toml allows, as constraints for pip."""

import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).resolve().parents[2] / "pyproject.toml").read_text(encoding="utf-8"))["project"]
sys.stdout.writelines(requirement.replace(">=", "==") + "\n" for requirement in project["dependencies"])
