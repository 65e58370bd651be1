"""For the manual's build: show the examples in a docstring as code."""

import re

import griffe


class Examples(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **others: object) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"(?ms)^(>>> .*)", r"```pycon\n\1\n```", obj.docstring.value
            )
