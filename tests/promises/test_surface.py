"""Nothing that a release offered may go. Never write a release's list again."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.long

HERE = Path(__file__).parent


def test_every_released_name_argument_flag_and_key_is_still_there():
    today = json.loads(subprocess.check_output([sys.executable, HERE / "surface.py"]))
    releases = [
        json.loads(path.read_text(encoding="utf-8")) for path in HERE.glob("release_*.json")
    ]
    assert releases
    for release in releases:
        for part, names in release.items():
            assert sorted(set(names) - set(today[part])) == []
