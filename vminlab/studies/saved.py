"""Opening a saved result of any kind."""

import json
from importlib import import_module
from typing import Any

from vminlab.errors import InputError
from vminlab.result import Result
from vminlab.storage.files import PathLike, as_path, read_file

# Each kind's class, so that a file loads only the module that it needs.
_HOMES = {
    "arrangements": "studies.arrangements.result.Arrangements",
    "btx": "studies.reproduce.btx.Btx",
    "column": "bridge.flowsheet.result.ColumnResult",
    "column_fit": "studies.column_fit.ColumnFit",
    "components": "studies.components.ComponentList",
    "design": "studies.design.result.Design",
    "diagram": "studies.diagram.study.Comparison",
    "entropy": "studies.reproduce.entropy.EntropyTable",
    "example": "studies.example.Examples",
    "fit": "studies.fit.alpha.AlphaFit",
    "ideal": "studies.ideal.study.IdealStudy",
    "kij": "fitting.kij.result.KijFit",
    "options": "studies.options.result.Options",
    "pressures": "studies.fit.pressures.PressureFit",
    "savings": "studies.reproduce.savings.Savings",
    "sequences": "studies.sequences.result.Sequences",
    "stages": "studies.stages.StageCurve",
    "sweep": "studies.sweep.result.Sweep",
    "table3": "studies.reproduce.table3.Table3",
    "vle": "studies.vle.Vle",
}
_WAY_OUT = "Give a file that `--save FILE.json`, `--json` or a result's `save` wrote."


def load_result(path: PathLike) -> Result:
    """The result in a JSON file, whole: what `save` wrote, or what `--json` printed."""
    data = _read_json(path)
    kind = data.get("kind") if isinstance(data, dict) else None
    if not isinstance(kind, str):
        if isinstance(data, dict) and {"components", "feed"} <= set(data):
            raise InputError(f"{path} is a case, not a result. Solve it: vminlab diagram {path}")
        raise InputError(f"{path} is not a saved result, as it has no `kind`. {_WAY_OUT}")
    if kind not in _HOMES:
        raise InputError(
            f"{path} holds a result of kind {kind!r:.40}, which this vminlab does not know. "
            "If a newer vminlab saved it, upgrade."
        )
    module, _, name = _HOMES[kind].rpartition(".")
    result_type: type[Result] = getattr(import_module(f"vminlab.{module}"), name)
    try:
        return result_type.from_dict(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _read_json(path: PathLike) -> Any:
    from vminlab.reading.text_files import decode

    if as_path(path).suffix.lower() in (".csv", ".xlsx", ".html", ".htm", ".toml"):
        raise InputError(f"{path} is not JSON, the one format that holds a result. {_WAY_OUT}")
    text = decode(read_file(path), path)  # of any size: whatever was saved must open
    if not text.content.strip():
        raise InputError(f"{path} is empty. The command that wrote it may have failed.")
    if text.guess:
        raise InputError(f"{path} is in a code page that it does not name. Save it as UTF-8.")
    try:
        return json.loads(text.content, object_pairs_hook=_unique_keys)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{path} is not one whole JSON object (line {error.lineno}, column {error.colno}: "
            f"{error.msg}). It may be cut short, or hold messages too. {_WAY_OUT}"
        ) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a saved result: {error}. {_WAY_OUT}") from None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    data = dict(pairs)
    if len(data) < len(pairs):
        keys = [key for key, _ in pairs]
        raise ValueError(f"it gives {max(data, key=keys.count)!r:.40} twice")
    return data
