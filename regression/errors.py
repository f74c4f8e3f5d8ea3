"""The errors that users see. Each message names the place and the way out."""


class StrengthfitError(Exception):
    """Base of every error that strengthfit raises on purpose."""


class InputError(StrengthfitError, ValueError):
    """A file, an equation or an option cannot be used as it is given."""


class FitError(StrengthfitError, RuntimeError):
    """The input is sound, but no trustworthy result can be obtained from it."""


class ExtrapolationWarning(UserWarning):
    """A prediction lies outside the tested range or the range of validity."""
