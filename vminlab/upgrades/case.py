"""What case files that earlier versions wrote need."""


def is_written_by_0_3(text: str) -> bool:
    """Return whether version 0.3.0 or older wrote this TOML case. Every Sm3 in it is of gas.

    Those versions began the file with its format. Later versions begin it with a comment.
    """
    return text.startswith("format = 1\n")
