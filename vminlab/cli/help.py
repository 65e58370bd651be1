"""The text of `vminlab --help`, which lists the commands in groups."""

_OPENING = """\
usage: vminlab COMMAND [FLAGS]

vminlab finds the least energy that distillation needs, with rigorous columns,
and compares the result with Underwood's shortcut.
Try: vminlab diagram pentane hexane heptane --feed 1,1,1 --pressure "745 kPa" --q 0.8

`vminlab COMMAND --help` lists a command's flags, and `vminlab --version` prints
the version."""

GROUPS = {
    "Start here": {
        "diagram": "Find the least heat for each split, and the shortcut's error.",
        "column": "Solve and size a rigorous column, or a flowsheet of columns.",
        "options": "Rank new designs, or revamps of an existing column, by cost.",
        "example": "Write a case file to start from.",
    },
    "Look closer": {
        "explore": "Change a case and see its results live in the browser.",
        "design": "Design one column, with a dividing wall for three products.",
        "stages": "Show how the heat falls as stages are added.",
        "sweep": "Repeat a study over a range of feeds, pressures or specs.",
        "show": "Show a saved result, or convert it to another format.",
    },
    "Check against data": {
        "vle": "Show the vapour-liquid equilibrium of two components.",
        "fit-column": "Fit a column's tray efficiency to test runs.",
        "fit-kij": "Fit a pair's kij or NRTL parameters to measurements.",
        "components": "Show which compound a name means, and its constants.",
    },
    "The shortcut": {
        "ideal": "Draw the Vmin diagram at constant relative volatility.",
        "fit": "Find the best α for the shortcut, or α against pressure.",
        "arrangements": "Rank double effects and thermally coupled columns.",
        "sequences": "Rank every sequence of simple columns.",
        "reproduce": "Compute the published tables again.",
    },
}
# Each command is a function in one of these modules, which is imported only when it is needed.
_MODULES = {
    "columns": ("diagram", "column", "stages", "explore"),
    "rankings": ("options", "design", "arrangements", "sequences"),
    "fits": ("fit", "fit-column", "fit-kij", "vle"),
    "without_case": ("ideal", "components", "example", "show", "reproduce"),
    "sweep": ("sweep",),
}
COMMANDS = {name: module for module, names in _MODULES.items() for name in names}


def overview() -> str:
    """Return the text of `vminlab --help`."""
    lines = [_OPENING]
    for title, commands in GROUPS.items():
        lines.append(f"\n{title}:")
        lines.extend(f"  {name:12}  {text}" for name, text in commands.items())
    return "\n".join(lines)
