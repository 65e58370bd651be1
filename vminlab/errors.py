"""The errors that vminlab raises, and the codes of its errors and warnings."""

from copy import copy
from enum import StrEnum, auto
from typing import Self


class Code(StrEnum):
    """The cause of an error or a warning. Programs and tests branch on this, not on the text."""

    OTHER = auto()
    REMARK = auto()  # the user need not act, so a result lists it under `remarks`

    # Causes of an InputError, or of a warning about the input
    BAD_VALUE = auto()  # a value of the wrong type or form
    OUT_OF_RANGE = auto()
    BAD_UNIT = auto()  # a unit is missing, unknown, or of another quantity
    MISSING = auto()  # a required key, heading or argument was not given
    UNKNOWN_NAME = auto()  # of a key, a component, a column, a product or a choice
    DUPLICATE = auto()
    CONFLICT = auto()  # two inputs exclude each other
    AMBIGUOUS = auto()
    SPEC_COUNT = auto()  # the specs do not match the degrees of freedom
    TOO_LARGE = auto()
    TOO_FEW_DATA = auto()
    UNSUPPORTED = auto()  # the input is valid, but this study cannot use it
    IGNORED = auto()  # a key, a row or a cell was not used
    UNREADABLE_FILE = auto()
    UNWRITABLE_FILE = auto()
    FILE_EXISTS = auto()
    NEWER_FORMAT = auto()

    # Warnings about the data behind a result
    DOUBTFUL_DATA = auto()
    ESTIMATED_DATA = auto()
    EXTRAPOLATION = auto()
    POOR_FIT = auto()
    UNSUITABLE_MODEL = auto()  # the thermodynamic model cannot describe this mixture well

    # Causes of a NoSolutionError, or of a warning about a column
    MASS_BALANCE = auto()
    VOLATILITY_ORDER = auto()
    NO_SEPARATION = auto()
    NEGATIVE_FLOW = auto()
    TOO_FEW_STAGES = auto()
    CRITICAL = auto()
    NOT_CONDENSABLE = auto()
    ONE_PHASE = auto()
    AZEOTROPE = auto()
    THREE_LIQUIDS = auto()
    DRY = auto()
    TOTAL_REFLUX = auto()
    TEMPERATURE_CROSS = auto()
    COMPRESSION = auto()
    MULTIPLE_STEADY_STATES = auto()
    LOOSE_SPECS = auto()
    SPLIT_AT_BOUND = auto()
    SEARCH_UNFINISHED = auto()
    NO_UTILITY = auto()
    REACTION = auto()
    FLOODING = auto()
    FREEZING = auto()
    VANISHED_PRODUCT = auto()


class Caution(str):
    """The text of a warning, with a `code`. A saved result keeps only the text."""

    code: Code

    def __new__(cls, text: str, code: Code = Code.OTHER) -> "Caution":
        caution = super().__new__(cls, text)
        caution.code = code
        return caution


def code_of(warning: str) -> Code:
    """Return the code of a warning, or `Code.OTHER` if the warning is plain text."""
    return getattr(warning, "code", Code.OTHER)


class VminlabError(Exception):
    """Base of every error that vminlab raises on purpose. Its message is meant for a person."""

    def _render_traceback_(self) -> list[str]:
        """Make IPython and Jupyter show the message alone, without a traceback."""
        return [f"{type(self).__name__}: {self}"]


class InputError(VminlabError, ValueError):
    """The input is not valid. The command exits with status 2.

    `code` names the cause, such as "bad_unit".
    """

    def __init__(self, message: str, code: Code = Code.BAD_VALUE) -> None:
        super().__init__(message)
        self.code = code


class NoSolutionError(VminlabError):
    """The input is valid, but there is no solution to return. The command exits with status 3.

    `proven` is true if no solution exists, and false if the search gave up. `code` names the
    cause, such as "too_few_stages".
    """

    def __init__(self, reason: str, proven: bool = True, code: Code = Code.OTHER) -> None:
        super().__init__(reason, proven)
        self.code = code
        self.reason = reason
        self.proven = proven

    def reworded(self, reason: str, proven: bool) -> Self:
        """Return a copy of this error, with the same code and a new message."""
        error = copy(self)
        error.args = error.reason, error.proven = reason, proven
        return error

    def __str__(self) -> str:
        verdict = "No solution exists" if self.proven else "No solution was found"
        return f"{verdict}. {self.reason}"


class TooFewStagesError(NoSolutionError):
    """The column has too few stages for its specs. A longer column would meet them."""

    def __init__(self, reason: str, proven: bool = True, needed: float = 0.0) -> None:
        super().__init__(reason, proven, Code.TOO_FEW_STAGES)
        self.needed = needed  # stages, at total reflux


def wrong_kind(value: object, wanted: str, advice: str) -> InputError:
    """Return the error for an argument of the wrong type.

    >>> print(wrong_kind(3, "a path", "Give a file's name."))
    Expected a path, not an int. Give a file's name.
    """
    name = type(value).__name__
    given = "None" if value is None else f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"
    return InputError(f"Expected {wanted}, not {given}. {advice}")
