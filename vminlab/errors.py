"""The two ways in which a question can fail."""


class VminlabError(Exception):
    """Base of every error that vminlab raises on purpose. Its message is meant for a person."""

    def _render_traceback_(self) -> list[str]:
        """What IPython and Jupyter show in place of a traceback through the library."""
        return [f"{type(self).__name__}: {self}"]


class InputError(VminlabError, ValueError):
    """The question is malformed. The command exits with status 2."""


class NoSolutionError(VminlabError):
    """A sound question has no answer, or none was found. The command exits with status 3.

    `proven` is true where no answer exists, and false where the search gave up.
    """

    def __init__(self, reason: str, proven: bool = True) -> None:
        super().__init__(reason, proven)
        self.reason = reason
        self.proven = proven

    def __str__(self) -> str:
        verdict = "No solution exists" if self.proven else "No solution was found"
        return f"{verdict}. {self.reason}"


class TooFewStagesError(NoSolutionError):
    """The specs are sound, and a longer column would meet them."""

    def __init__(self, reason: str, proven: bool = True, needed: float = 0.0) -> None:
        super().__init__(reason, proven)
        self.needed = needed  # stages, at total reflux


def wrong_kind(value: object, wanted: str, advice: str) -> InputError:
    """The error for an argument of the wrong type.

    >>> print(wrong_kind(3, "a path", "Give a file's name."))
    Expected a path, not an int. Give a file's name.
    """
    name = type(value).__name__
    given = "None" if value is None else f"{'an' if name[0] in 'AEIOaeio' else 'a'} {name}"
    return InputError(f"Expected {wanted}, not {given}. {advice}")
