import sys

from strengthfit.cli import program

sys.exit(program())
