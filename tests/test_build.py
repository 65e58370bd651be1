import runpy
from pathlib import Path

import pytest
from packaging.tags import mac_platforms

import vminlab

ROOT = Path(__file__).parents[1]
BUILD = runpy.run_path(str(ROOT / "hatch_build.py"))


def test_a_compilers_path_keeps_its_backslashes_and_spaces():
    line = r'"C:\Program Files\LLVM\clang.exe" -IC:\include -g'
    assert BUILD["words_of"](line) == [r"C:\Program Files\LLVM\clang.exe", r"-IC:\include", "-g"]


@pytest.mark.parametrize("processor", ["x86_64", "arm64"])
def test_an_installer_on_macos_takes_one_of_the_wheels(processor):
    assert set(mac_platforms((15, 4), processor)) & set(BUILD["TARGETS"])


def test_a_library_that_is_loaded_is_moved_aside(tmp_path, monkeypatch):
    built, library, replace = tmp_path / "new", tmp_path / "libkernel.dll", Path.replace
    built.write_text("new")
    library.write_text("old")

    def as_on_windows(source, target):
        if target.exists():
            raise PermissionError
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    BUILD["put_in_place"](built, library)
    assert library.read_text() == "new" and list(tmp_path.iterdir()) == [library]


def test_the_citation_is_of_this_version():
    assert f"version: {vminlab.__version__}\n" in (ROOT / "CITATION.cff").read_text()
