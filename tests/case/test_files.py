import json

import pytest
from pytest import approx

from vminlab import Case, InputError

TOML = """components = ["pentane", "hexane"]
feed = [1, 3]
pressure = "2 bar"
feed_temperature = "50 °C"
"""
KEYS = {
    "components": ["pentane", "hexane"],
    "feed": [1, 3],
    "pressure": "2 bar",
    "feed_temperature": "323.15 K",
}
COLUMN = {
    "components": ["pentane", "hexane", "heptane"],
    "feed": [1, 1, 1],
    "pressure": "1 bar",
    "stages": 20,
    "specs": ["D=0.3", "reflux_ratio=2"],
}


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, name="case.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Case.load(path)

    return write_and_load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encoding_and_newlines_do_not_change_a_case(load, encoding, newline):
    assert load(TOML.replace("\n", newline).encode(encoding)) == Case.from_dict(KEYS)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (json.dumps(KEYS), "case.JSON"),
        (json.dumps(KEYS), "case.toml"),
        (TOML, "case.toml.txt"),
        (json.dumps({"format": 1, "kind": "diagram", "case": KEYS}), "result.json"),
        (f"```toml\n{TOML}```\n".replace(" = ", "\xa0=\xa0"), "pasted.toml"),
    ],
)
def test_the_content_decides_the_format(load, content, name):
    assert load(content, name) == Case.from_dict(KEYS)


def test_a_title_in_windows_encoding_keeps_its_letters(load):
    assert load(f'{TOML}title = "Kolonne für Öl"'.encode("cp1252")).title == "Kolonne für Öl"


@pytest.mark.parametrize(
    ("content", "code", "named"),
    [
        (TOML + "q = 0,8", "unreadable_file", "line 5"),
        (TOML + "q = .8", "unreadable_file", "line 5"),
        (TOML + "pressure_drop = 20 kPa", "unreadable_file", "line 5"),
        (TOML + "model = PR", "unreadable_file", "line 5"),
        (TOML + "model = “PR”", "unreadable_file", "line 5"),
        (TOML + "model: PR", "unreadable_file", "line 5"),
        (TOML + "feed = [1, 1]", "unreadable_file", "line 5"),
        (TOML + "specs = [", "unreadable_file", "case.json"),
        ('{"q": 1,\n"q": 0}', "unreadable_file", "'q'"),
        ('{"q": 1,\n}', "unreadable_file", "line 2"),
        ("[1, 2]", "unreadable_file", "case.json"),
        (" \n", "unreadable_file", "case.json"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "unreadable_file", "case.json"),
        (TOML.encode("utf-16")[:-1], "unreadable_file", "case.json"),
        ('{"feed":' + "[" * 100_000, "unreadable_file", "case.json"),
        ("stages = " + "9" * 5000, "unreadable_file", "case.json"),
        (TOML + "#" * 10_000_000, "too_large", "10 MB"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_broken_file_is_refused_with_its_line(load, content, code, named):
    with pytest.raises(InputError, match=named) as caught:
        load(content, "case.json")
    assert caught.value.code == code


@pytest.mark.parametrize("name", ["absent.toml", ""])
def test_a_missing_file_and_a_folder_are_refused(tmp_path, name):
    with pytest.raises(InputError) as caught:
        Case.load(tmp_path / name)
    assert caught.value.code == "unreadable_file"


@pytest.mark.parametrize(
    "keys",
    [
        {"Feed Stage": 8},
        {"kij": [[0, None, 0.01], [None, 0, None], [0.01, None, 0]]},
        {"title": 'A "quoted" \\ title,\nwith \x7f and 🙂'},
    ],
)
def test_a_case_that_is_saved_as_toml_loads_again_as_the_same_case(cli, tmp_path, keys):
    (tmp_path / "case.json").write_text(json.dumps(COLUMN | keys))
    assert cli("column", tmp_path / "case.json", "--save", tmp_path / "out.toml").status == 0
    assert Case.load(tmp_path / "out.toml") == Case.from_dict(COLUMN | keys)


def test_a_spec_keeps_its_unit_in_a_saved_result(cli, tmp_path):
    typed, saved = tmp_path / "case.json", tmp_path / "out.json"
    keys = {"feed_rate": "10 t/h", "specs": ["D=3 t/h", "reflux_ratio=2"]}
    typed.write_text(json.dumps(COLUMN | keys))
    assert cli("column", typed, "--save", saved).status == 0
    for path in typed, saved:
        assert Case.load(path).replace(feed_rate="20 t/h").specs[0].value == approx(0.15)
        solved = cli("column", path, "--feed-rate", "20 t/h", "--json").json
        assert solved["case"]["specs"][0]["value"] == approx(0.15)
