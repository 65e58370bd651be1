import runpy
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
