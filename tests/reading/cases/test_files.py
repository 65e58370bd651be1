import json

import pytest

from vminlab import Case, InputError
from vminlab.reading.text_files import MAX_FILE_BYTES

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


@pytest.fixture
def load(tmp_path):
    def write_and_load(content, name="case.toml"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Case.load(path)

    return write_and_load


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding",
    ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251",
     "cp850", "cp932", "gbk", "cp949", "mac-roman"],
)  # fmt: skip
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


def test_a_guessed_code_page_is_reported_where_it_shows(load):
    case = load(f'{TOML}title = "Kolonne für Öl"'.encode("cp1252"))
    assert case.title == "Kolonne für Öl"
    assert "read as cp1252" in case.warnings[0]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TOML + "q = 0,8", "line 5.*decimal point"),
        (TOML + "q = .8", "line 5.*0 before"),
        (TOML + "pressure_drop = 20 kPa", "line 5.*unit in quotes"),
        (TOML + "model = PR", "line 5.*text in quotes"),
        (TOML + "model = “PR”", "line 5.*straight quotes"),
        (TOML + "model: PR", "line 5.*key = value"),
        (TOML + "feed = [1, 1]", "line 5.*twice"),
        (TOML + "specs = [", "line 5"),
        ('{"q": 1,\n"q": 0}', "'q' twice"),
        ('{"q": 1,\n}', "line 2.*no comma after"),
        ("[1, 2]", "not a case"),
        (" \n", "empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (TOML.encode("utf-16")[:-1], "cut short"),
        ('{"feed":' + "[" * 100_000, "nests too deeply"),
        ("stages = " + "9" * 5000, "endless number"),
        (TOML + "#" * MAX_FILE_BYTES, "10 MB"),
    ],
    ids=lambda value: repr(value[-20:]),
)
def test_a_broken_file_is_refused_with_the_line_and_the_way_out(load, content, cause):
    with pytest.raises(InputError, match=cause):
        load(content, "case.json")


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        Case.load(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="Cannot read"):
        Case.load(tmp_path)
