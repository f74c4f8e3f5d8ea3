"""The command line: the only part that prints. It imports nothing numerical until a command needs it."""

from strengthfit.cli.running import main, program

__all__ = ["main", "program"]
