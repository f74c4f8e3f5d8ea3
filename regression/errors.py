"""The errors that users see. Each message names the place and the way out."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from regression.spelling import format_option

FULL_DISK = (errno.ENOSPC, errno.EDQUOT)


class StrengthfitError(Exception):
    """Base of every error that strengthfit raises on purpose."""


class InputError(StrengthfitError, ValueError):
    """A file, an equation or an option cannot be used as it is given.

    Attributes
    ----------
    option : str or None
        The keyword of the option at fault, where it is one option.
    """

    option: str | None = None
    stage: int | None = None  # counted from 0, in a study
    is_about_a_column = False  # one that the table lacks


class OptionError(InputError):
    """A fault in one option. The message starts with the option as the caller spelled it.

    `problem` is the rest of the message, for a front end that points at the option in its own way.
    """

    option: str

    def __init__(self, option: str, given: Any, problem: str) -> None:
        self.option = option
        self.given = given
        self.problem = problem
        super().__init__(f"{format_option(option, given).removesuffix('=')}: {problem}")

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.option, self.given, self.problem)


class FitError(StrengthfitError, RuntimeError):
    """The input is sound, but no trustworthy result can be obtained from it."""


class ExtrapolationWarning(UserWarning):
    """A prediction lies outside the tested range or the range of validity."""


@contextmanager
def blame_option(option: str, given: Any) -> Iterator[None]:
    """Report any InputError in the block as a fault of this option, unless it already names one."""
    try:
        yield
    except OptionError:
        raise
    except InputError as error:
        blamed = OptionError(option, given, str(error))
        blamed.is_about_a_column = error.is_about_a_column
        raise blamed from None
