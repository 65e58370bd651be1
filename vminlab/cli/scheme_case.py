"""The flag --write-case, with which `arrangements` and `sequences` write one scheme as a case."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from vminlab.cli.case_flags import CaseFlags
from vminlab.cli.parser import Option
from vminlab.errors import Code, InputError

if TYPE_CHECKING:
    from vminlab.synthesis.ranking import Ranking

WriteCase = Annotated[
    Path | None, Option(metavar="FILE.toml", help="Write the chosen scheme's case to this file.")
]


def check_case_file(
    name: str | None, path: Path | None, flags: CaseFlags, force: bool, example: str
) -> None:
    """Raise InputError before any work, if a scheme's case could not be written as asked."""
    from vminlab.storage.files import check_replaceable

    if name is None and path is None:
        return
    if name is None or path is None or path.suffix.lower() != ".toml":
        raise InputError(
            f"Give a name and a TOML file together, as in {example} --write-case b.toml.",
            Code.MISSING,
        )
    if any(path.resolve() == Path(word).resolve() for word in flags.source or ()):
        raise InputError(f"This command reads {path}. Write to another file.", Code.CONFLICT)
    if not force:
        check_replaceable(path)


def write_case_file(study: "Ranking", name: str | None, path: Path | None, force: bool) -> None:
    """Write the named scheme's case, if the user asked for one."""
    if name and path:
        from vminlab.case.model import case_toml
        from vminlab.storage.files import write_output

        write_output(path, f"{case_toml(study.case_of(name))}\n".encode(), force)
        print(f"Wrote {path}", file=sys.stderr)
