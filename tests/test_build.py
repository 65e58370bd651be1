import ast
import re
import runpy
import sys
import sysconfig
import tomllib
from pathlib import Path

import pytest
from packaging.tags import mac_platforms

import vminlab
from vminlab.data.pairs import table_rows

ROOT = Path(__file__).parents[1]
BUILD = runpy.run_path(str(ROOT / "hatch_build.py"))


@pytest.mark.parametrize("processor", ["x86_64", "arm64"])
def test_an_installer_on_macos_takes_one_of_the_wheels(processor):
    assert set(mac_platforms((15, 4), processor)) & {tag for tag, _ in BUILD["TARGETS"].values()}


def test_without_pythons_headers_the_wheel_is_pure_python(tmp_path, monkeypatch):
    monkeypatch.setattr(sysconfig, "get_path", lambda name: str(tmp_path))
    hook = BUILD["KernelHook"](str(ROOT), {}, None, None, str(tmp_path), "wheel")
    build_data = {"force_include": {}, "pure_python": True}
    hook.initialize("standard", build_data)
    assert build_data == {"force_include": {}, "pure_python": True}


def test_two_modules_of_the_kernel_cannot_define_one_name(tmp_path):
    paths = [tmp_path / "one.py", tmp_path / "other.py"]
    for value, path in enumerate(paths):
        path.write_text(f"TOLERANCE = {value}")
    with pytest.raises(SystemExit, match="TOLERANCE"):
        BUILD["join"].joined(BUILD["library"].PRELUDE, paths)


def test_the_notice_ships_and_credits_each_source_of_the_pairs():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert "NOTICE" in project["license-files"]
    notice = (ROOT / "NOTICE").read_text(encoding="utf-8")
    assert "Artistic License 2.0\n\nCopyright (c) 2000-2006, The Perl Foundation." in notice
    sources = {row["source"].partition(",")[0] for row in table_rows().values()}
    assert sources == {"measured", "CoolProp", "ChemSep", "Henry's constant", "NeqSim's CPA"}
    for name in ("KDB", "ThermoML", "PGL", "CoolProp", "ChemSep", "Sander", "IAPWS", "NeqSim"):
        assert name in notice


def test_the_citation_is_of_this_version():
    assert f"version: {vminlab.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_every_library_that_the_package_imports_is_a_declared_dependency():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras = project["optional-dependencies"]
    required = [*project["dependencies"], *extras["dask"], *extras["explore"]]
    declared = {re.match(r"[\w-]+", line)[0].replace("-", "_") for line in required}
    imported = set()
    for path in (ROOT / "vminlab").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    brought_by_others = {"markupsafe", "param", "tornado"}  # by Jinja, Panel and Bokeh
    assert imported - sys.stdlib_module_names - brought_by_others - {"vminlab"} == declared
