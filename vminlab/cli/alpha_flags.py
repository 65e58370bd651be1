"""Relative volatilities on the command line, in place of a case."""

from vminlab.case.numerals import parse_number, parse_numbers
from vminlab.cli.case_flags import CaseFlags
from vminlab.errors import InputError
from vminlab.result.wording import listed


def refuse_mixture_flags(flags: CaseFlags, own: list[str]) -> None:
    """Raise if a case, one of its flags, or one of the command's `own` stands beside α."""
    if flags.source:
        raise InputError(
            f"Give a case or relative volatilities, not both: {flags.source[0]!r} stands beside "
            "α. A list takes commas and no spaces: --alpha 4,2,1."
        )
    keys = [key.replace("specs", "spec") for key in flags.given() if key not in ("feed", "q")]
    if stray := [f"--{key.replace('_', '-')}" for key in (*own, *keys)]:
        raise InputError(
            f"With α alone there is no mixture for {listed(stray, 'and')} to act on. "
            "Leave that out, or give a case in place of α."
        )


def ideal_feed_from(
    flags: CaseFlags, alpha: str, flag: str
) -> tuple[tuple[float, ...], tuple[float, ...], float]:
    """α, the feed and q."""
    if flags.typed.get("feed") is None:
        raise InputError("α needs the feed too. Add --feed 1,1,1, with your own amounts.")
    q = 1.0 if flags.typed.get("q") is None else parse_number(flags.typed.get("q"), "--q")
    return parse_numbers(alpha, flag), parse_numbers(flags.typed["feed"], "--feed"), q
