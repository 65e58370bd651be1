import json
import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

import vminlab
from vminlab import InputError, Result
from vminlab.report.kinds import load_result
from vminlab.studies.ideal import study_ideal
from vminlab.studies.reproduce import TABLES


def kinds_of_result():
    for module in pkgutil.walk_packages(vminlab.__path__, "vminlab."):
        if not module.name.startswith(("vminlab.report", "vminlab.cli")):
            import_module(module.name)
    found, unseen = [], [Result]
    while unseen:
        found.append(unseen.pop())
        unseen += found[-1].__subclasses__()
    return [c for c in found if c.__module__.startswith("vminlab.") and hasattr(c, "kind")]


@pytest.fixture(scope="module")
def saved():
    return study_ideal([4, 2, 1], [1, 1, 1]).to_dict() | {"warnings": ["α is in doubt."]}


@pytest.mark.parametrize("result_type", kinds_of_result(), ids=lambda c: c.__name__)
def test_every_kind_of_result_is_loadable_and_has_a_page(result_type, tmp_path, monkeypatch):
    """If this fails for a new kind, add it to the table in studies/saved.py."""
    monkeypatch.setattr(result_type, "from_dict", classmethod(lambda cls, data: cls))
    (tmp_path / "a.json").write_text(json.dumps({"kind": result_type.kind}))
    assert load_result(tmp_path / "a.json") is result_type
    page = "reproduce" if result_type.kind in TABLES else result_type.kind
    assert callable(import_module(f"vminlab.report.pages.{page}").page)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_redirected_output_opens_in_any_unicode(saved, tmp_path, encoding):
    text = json.dumps(saved, ensure_ascii=False) + "\r\n"
    (tmp_path / "out.txt").write_bytes(text.encode(encoding))
    assert load_result(tmp_path / "out.txt").to_dict() == saved


def test_a_result_may_be_larger_than_any_input_file(saved, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(saved | {"warnings": ["w" * 11_000_000]}))
    assert len(load_result(tmp_path / "a.json").warnings[0]) == 11_000_000


def test_loading_imports_only_what_the_kind_needs(saved, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps(saved))
    code = (
        "import sys; from vminlab.studies.saved import load_result; load_result(sys.argv[1]);"
        "print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "a.json"], capture_output=True)
    modules = set(run.stdout.decode().split())
    assert "vminlab.studies.ideal.study" in modules
    assert not modules & {
        "vminlab.studies.diagram.study",
        "thermo",
        "pandas",
        "matplotlib",
        "vminlab.reading.cases.schema",
    }


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "is empty"),
        (b'{"format": 1, "kind": "id', "line 1, column 23.*cut short"),
        (b'Warning: x\n{"kind": "ideal"}', "hold messages too"),
        (b"[1, 2]", "not a saved result"),
        (b"[" * 100_000, "not a saved result"),
        (b'{"components": [], "feed": []}', "is a case"),
        (b'{"kind": "os.system"}', "does not know"),
        (b'{"kind": "ideal", "kind": "column"}', "'kind' twice"),
        (b'{"kind": "ideal", "format": 2}', "upgrade"),
        (b'{"kind": "ideal", "format": 1}', "a.json: This result is damaged: components is miss"),
        (b'{"kind": "\xe4"}', "code page"),
        (b"\x89PNG\r\n\x1a\n\0IHDR", "text"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_result_is_refused_with_the_cause(tmp_path, content, message):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / "a.json")


@pytest.mark.parametrize(
    ("name", "message"), [("gone.json", "no file"), (".", "Cannot read"), ("a.xlsx", "not JSON")]
)
def test_a_wrong_path_is_refused(tmp_path, name, message):
    with pytest.raises(InputError, match=message):
        load_result(tmp_path / name)
