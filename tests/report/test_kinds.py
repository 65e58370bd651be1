import json
import pkgutil
import subprocess
import sys
from importlib import import_module

import pytest

import vminlab
from vminlab import InputError, Result, load_result, study_ideal
from vminlab.errors import Code
from vminlab.report.kinds import module_of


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


def test_every_kind_of_result_has_its_module_in_report():
    for result_type in kinds_of_result():
        module = module_of(result_type.kind)
        assert module.RESULT.kind == result_type.kind
        assert callable(module.page)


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
        "import sys; from vminlab import load_result; load_result(sys.argv[1]); print(*sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", code, tmp_path / "a.json"], capture_output=True)
    modules = set(run.stdout.decode().split())
    assert "vminlab.studies.ideal" in modules
    assert not modules & {
        "vminlab.studies.diagram",
        "thermo",
        "pandas",
        "matplotlib",
    }


@pytest.mark.parametrize(
    ("content", "code", "named"),
    [
        (b"", Code.UNREADABLE_FILE, "a.json"),
        (b'{"format": 1, "kind": "id', Code.UNREADABLE_FILE, "line 1, column 23"),
        (b'Warning: x\n{"kind": "ideal"}', Code.UNREADABLE_FILE, "line 1"),
        (b"[1, 2]", Code.MISSING, "`kind`"),
        (b"[" * 100_000, Code.UNREADABLE_FILE, "a.json"),
        (b'{"components": [], "feed": []}', Code.MISSING, "vminlab diagram"),
        (b'{"kind": "os.system"}', Code.NEWER_FORMAT, "os.system"),
        (b'{"kind": "html"}', Code.NEWER_FORMAT, "html"),
        (b'{"kind": "ideal", "kind": "column"}', Code.UNREADABLE_FILE, "'kind'"),
        (b'{"kind": "ideal", "format": 2}', Code.NEWER_FORMAT, "format 2"),
        (b'{"kind": "ideal", "format": 1}', Code.UNREADABLE_FILE, "a.json.*components"),
        (b'{"kind": "table3", "format": 1}', Code.UNREADABLE_FILE, "a.json"),
        (b"\x89PNG\r\n\x1a\n\0IHDR", Code.UNREADABLE_FILE, "a.json"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_result_is_refused_with_the_cause(tmp_path, content, code, named):
    (tmp_path / "a.json").write_bytes(content)
    with pytest.raises(InputError, match=named) as refused:
        load_result(tmp_path / "a.json")
    assert refused.value.code == code


@pytest.mark.parametrize("name", ["gone.json", ".", "a.xlsx"])
def test_a_wrong_path_is_refused(tmp_path, name):
    with pytest.raises(InputError) as refused:
        load_result(tmp_path / name)
    assert refused.value.code == Code.UNREADABLE_FILE


def test_an_old_result_of_a_users_flasher_gives_a_case_that_needs_that_flasher(column):
    old = column.to_dict()
    old["fluid"]["model"] = "own flasher"
    del old["case"]["kij"]
    assert type(column).from_dict(old).case.model == "own flasher"
    assert old["case"].get("model") != "own flasher"
