"""The entry point of `python -m strengthfit`."""

import sys

from strengthfit.cli import program

sys.exit(program())
