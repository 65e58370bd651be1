"""The `vminlab` command, which turns its arguments into a study, and errors into exit statuses."""

import atexit
import gc
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from vminlab import __version__
from vminlab.cli.help import COMMANDS, overview
from vminlab.cli.parser import parse
from vminlab.errors import Code, InputError, NoSolutionError

EXIT_BAD_INPUT = 2
EXIT_NO_SOLUTION = 3
EXIT_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    if arguments is None:
        # Garbage collection would mostly rescan objects from imports, which live until the exit.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
        arguments = sys.argv[1:]
    for stream in (sys.stdout, sys.stderr):
        # Windows pipes use a code page that has no α.
        if isinstance(stream, io.TextIOWrapper) and stream.encoding.lower() != "utf-8":
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    if not arguments:
        print(overview(), file=sys.stderr)
        return EXIT_BAD_INPUT
    try:
        dispatch(arguments[0], arguments[1:])
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return EXIT_BAD_INPUT
    except NoSolutionError as error:
        print(error, file=sys.stderr)
        return EXIT_NO_SOLUTION
    except KeyboardInterrupt:
        return EXIT_INTERRUPTED
    except SystemExit as stop:  # a command's --help
        return int(stop.code or 0)
    return 0


def dispatch(name: str, words: Sequence[str]) -> None:
    """Run the command called `name`, with the words that follow it on the command line."""
    if name in ("-h", "--help"):
        print(overview())
    elif name == "--version":
        print(f"vminlab {__version__}")
    elif name in COMMANDS:
        module = import_module(f"vminlab.cli.{COMMANDS[name]}")
        command = getattr(module, name.replace("-", "_"))
        command(**parse(name, command, words))
    else:
        from vminlab.result.wording import did_you_mean, quote

        hint = did_you_mean(name, COMMANDS)
        raise InputError(
            f"{quote(name)} is not a command.{hint} See vminlab --help.", Code.UNKNOWN_NAME
        )
