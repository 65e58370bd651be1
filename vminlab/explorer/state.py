"""The page's only state, which is the text of the case file as the user typed it.

The text need not be a valid case, or even valid TOML. Every control reads its value from the text,
and every edit changes the text, so there is no second copy that could overwrite the user's work.
"""

import tomllib
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import tomlkit

from vminlab.case import CASE_KEYS, Case
from vminlab.case.connections import Setting
from vminlab.case.display import VIEW, View
from vminlab.case.files import case_keys_in
from vminlab.case.keys import canonical_keys
from vminlab.case.model import case_toml
from vminlab.errors import InputError
from vminlab.storage.text import decode_text

CASE_FILE = "case.toml"


@dataclass(frozen=True)
class State:
    """The `text` of a case file, and the `view`, which holds the open tab and the clicked point."""

    text: str
    view: View = field(default_factory=View)

    @classmethod
    def of(cls, case: Case) -> "State":
        """Return the state that shows a valid case."""
        return cls(case_toml(replace(case, view=View())) + "\n", case.view)

    @classmethod
    def opened(cls, data: bytes, name: str) -> "State":
        """Return the state for a file's content, even if the file is not a valid case."""
        state = cls(decode_text(data, name))
        with suppress(InputError):
            if state.keys is None:  # the controls can edit only TOML
                return cls.of(state.case)
            if "view" in state.keys:
                view = VIEW.read(state.keys["view"], "view", Setting())
                return cls(state.with_key("view", None).text.rstrip() + "\n", view)
        return state

    @cached_property
    def keys(self) -> dict[str, Any] | None:
        """The unchecked keys in their standard spelling, or None if the text is not valid TOML."""
        try:
            return canonical_keys(tomllib.loads(self.text), CASE_KEYS)
        except (ValueError, RecursionError):
            return None

    @cached_property
    def case(self) -> Case:
        """The case that the text describes. Raises InputError if the text is not a valid case."""
        return Case.from_dict(case_keys_in(self.text.encode(errors="replace"), CASE_FILE))

    def file_text(self) -> str:
        """Return the text to save, which ends with a table for the view."""
        view = {name: value for name, value in asdict(self.view).items() if value}
        if not view or self.keys is None or "view" in self.keys:
            return self.text
        return f"{self.text.rstrip()}\n\n{tomlkit.dumps({'view': view})}"

    def with_key(self, name: str, value: Any) -> "State":
        """Set one key, or remove it if `value` is None. Other lines and comments stay the same."""
        document = tomlkit.parse(self.text)
        spelling = canonical_keys({typed: typed for typed in document}, CASE_KEYS).get(name, name)
        if value is None:
            document.pop(spelling, None)
        else:
            document[spelling] = value
        return replace(self, text=tomlkit.dumps(document))

    def with_view(self, **choices: Any) -> "State":
        """Change what the page shows, but not the case."""
        return replace(self, view=replace(self.view, **choices))
