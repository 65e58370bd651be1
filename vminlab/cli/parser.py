"""Building a command's parser and its --help from the signature of its function."""

import argparse
import inspect
import textwrap
from collections.abc import Callable, Sequence
from functools import wraps
from types import UnionType
from typing import Any, NamedTuple, NoReturn, get_args, get_origin

from vminlab.errors import Code, InputError

# The sections of a command's --help, with what a newcomer needs first.
SECTIONS = ("The case", "Options", "Output", "The column")
HELP_WIDTH = 78


class Option(NamedTuple):
    """Marks a parameter as a flag, inside the parameter's `Annotated` type.

    The flag has the parameter's name, unless `flag` gives another. The parameter's type is bool,
    str, int or Path. A list of str, int or Path makes the flag repeatable.
    """

    flag: str | None = None
    metavar: str | None = None
    help: str = ""
    section: str = "Options"


class Argument(NamedTuple):
    """Marks a parameter as a positional argument, inside the parameter's `Annotated` type."""

    metavar: str
    help: str = ""
    section: str = "Options"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. See {self.prog} --help.")


def parse(name: str, command: Callable[..., Any], words: Sequence[str]) -> dict[str, Any]:
    """Parse the words that follow a command's name into keyword arguments for its function."""
    paragraphs = (inspect.getdoc(command) or "").split("\n\n")
    parser = _Parser(
        prog=f"vminlab {name}",
        description="\n\n".join(textwrap.fill(text, HELP_WIDTH) for text in paragraphs),
        formatter_class=argparse.RawDescriptionHelpFormatter,
        add_help=False,
        allow_abbrev=False,
    )
    sections = {title: parser.add_argument_group(title) for title in SECTIONS}
    actions = []
    for parameter in inspect.signature(command).parameters.values():
        kind, declared = get_args(parameter.annotation)
        spelling, settings = _declaration(parameter, kind, declared)
        actions.append(sections[declared.section].add_argument(spelling, **settings))
    sections["Options"].add_argument("-h", "--help", action="help", help="Show this message.")
    places = [str(action.metavar) for action in actions if not action.option_strings]
    parser.usage = " ".join([parser.prog, *places, "[FLAGS]"])

    arguments, strays = parser.parse_known_intermixed_args(_with_values_joined(words, actions))
    if strays:
        from vminlab.result.wording import did_you_mean, quote

        stray = strays[0].partition("=")[0]
        hint = did_you_mean(stray, (flag for each in actions for flag in each.option_strings))
        raise InputError(
            f"{parser.prog} does not take {quote(stray)}.{hint} See {parser.prog} --help.",
            Code.UNKNOWN_NAME,
        )
    return vars(arguments)


def with_flags(
    command: Callable[..., Any],
    group: Callable[..., Any],
    call: Callable[[Any, dict[str, Any]], Any],
    hide: str = "",
) -> Callable[..., Any]:
    """Add the parameters of `group` to a command as flags, and hide the parameter named `hide`.

    When the command runs, `group` is called with its flags. `call` then receives the result, and
    the command's own arguments. If both declare the same flag, the command's declaration is used.
    """
    own = {n: p for n, p in inspect.signature(command).parameters.items() if n != hide}
    shared = {n: p for n, p in inspect.signature(group).parameters.items() if n not in own}

    @wraps(command)
    def run(**arguments: Any) -> Any:
        return call(group(**{name: arguments.pop(name) for name in shared}), arguments)

    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own.values(), *shared.values())]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return run


def _declaration(
    parameter: inspect.Parameter, kind: Any, declared: Option | Argument
) -> tuple[str, dict[str, Any]]:
    """Return the name and the keyword arguments that argparse's `add_argument` needs."""
    if get_origin(kind) is UnionType:
        kind = get_args(kind)[0]  # the other member of the union is None
    is_list = get_origin(kind) is list
    is_required = parameter.default is parameter.empty
    text = declared.help
    if isinstance(parameter.default, str):
        text += f" Default: {parameter.default}."
    settings: dict[str, Any] = {"help": text.replace("%", "%%")}
    if not is_required:
        settings["default"] = parameter.default
    if kind is bool:
        settings["action"] = "store_true"
    else:
        settings["type"] = get_args(kind)[0] if is_list else kind
        settings["metavar"] = declared.metavar

    if isinstance(declared, Argument):
        if is_list:
            settings["nargs"] = "+" if is_required else "*"
        elif not is_required:
            settings["nargs"] = "?"
        return parameter.name, settings
    if is_list:
        settings["action"] = "append"
    flag = declared.flag or f"--{parameter.name.replace('_', '-')}"
    return flag, {**settings, "dest": parameter.name, "required": is_required}


def _with_values_joined(words: Sequence[str], actions: list[argparse.Action]) -> list[str]:
    """Join each flag to its value with "=", because argparse reads a value like -20C as a flag."""
    take_a_value = {flag for each in actions if each.nargs != 0 for flag in each.option_strings}
    joined: list[str] = []
    for word in words:
        if joined and joined[-1] in take_a_value:
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
