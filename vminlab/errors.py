"""The two ways in which a question can fail, and the codes of failures and warnings."""

from copy import copy
from enum import StrEnum, auto
from typing import Self


class Code(StrEnum):
    """What a failure or a warning is about, for a program. Its words are for a person."""

    OTHER = auto()
    REMARK = auto()  # nothing to act on, so a result has it among its `remarks`
    MASS_BALANCE = auto()
    VOLATILITY_ORDER = auto()
    NO_SEPARATION = auto()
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
    FREEZING = auto()
    VANISHED_PRODUCT = auto()


class Caution(str):
    """A warning that has a code. It is saved as its words alone."""

    code: Code

    def __new__(cls, text: str, code: Code = Code.OTHER) -> "Caution":
        caution = super().__new__(cls, text)
        caution.code = code
        return caution


def code_of(warning: str) -> Code:
    return getattr(warning, "code", Code.OTHER)


class VminlabError(Exception):
    """Base of every error that vminlab raises on purpose. Its message is meant for a person."""

    def _render_traceback_(self) -> list[str]:
        """What IPython and Jupyter show in place of a traceback through the library."""
        return [f"{type(self).__name__}: {self}"]


class InputError(VminlabError, ValueError):
    """The question is malformed. The command exits with status 2."""


class NoSolutionError(VminlabError):
    """A sound question has no answer, or none was found. The command exits with status 3.

    `proven` is true where no answer exists, and false where the search gave up. `code` names the
    cause, such as "too_few_stages".
    """

    def __init__(self, reason: str, proven: bool = True, code: Code = Code.OTHER) -> None:
        super().__init__(reason, proven)
        self.code = code
        self.reason = reason
        self.proven = proven

    def reworded(self, reason: str, proven: bool) -> Self:
        """The same failure, told in other words."""
        error = copy(self)
        error.args = error.reason, error.proven = reason, proven
        return error

    def __str__(self) -> str:
        verdict = "No solution exists" if self.proven else "No solution was found"
        return f"{verdict}. {self.reason}"


class TooFewStagesError(NoSolutionError):
    """The specs are sound, and a longer column would meet them."""

    def __init__(self, reason: str, proven: bool = True, needed: float = 0.0) -> None:
        super().__init__(reason, proven, Code.TOO_FEW_STAGES)
        self.needed = needed  # stages, at total reflux


def wrong_kind(value: object, wanted: str, advice: str) -> InputError:
    """The error for an argument of the wrong type.

    >>> print(wrong_kind(3, "a path", "Give a file's name."))
    Expected a path, not an int. Give a file's name.
    """
    name = type(value).__name__
    given = "None" if value is None else f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"
    return InputError(f"Expected {wanted}, not {given}. {advice}")
