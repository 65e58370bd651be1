"""The last look at a converged column: whether its specs leave room for another."""

from vminlab.bridge.column.plain.question import IMPURITY, Question
from vminlab.bridge.column.plain.steady import Steady
from vminlab.case.specs import PURITY_KINDS, RATIO_KINDS

# Beyond this, a change of 1% in a spec moves V_T by a third.
LOOSE_SENSITIVITY = 30.0


def doubts_about(found: Steady, question: Question) -> tuple[str, ...]:
    """Warnings where the specs leave room for another column than this one."""
    if not found.met or _is_loose(found):
        kinds = {spec.kind for spec in question.specs}
        if "D" in kinds and kinds & set(RATIO_KINDS):
            return (
                "These specs leave both products so pure that the composition profile can slide "
                "along the column. The products and the duties are firm, but V_T and the stages' "
                "figures are not. To fix them, replace D with an impurity.",
            )
        if "VT" in kinds or kinds & set(RATIO_KINDS):
            return (
                "These specs hardly fix the column: other flows meet them almost as well. "
                "Give D, or a key's recovery, with one ratio.",
            )
        return (
            "These specs hardly fix the vapour: other flows meet them almost as well. "
            "Near total reflux, add stages; otherwise replace one spec with VT or a ratio.",
        )
    if len(question.estimates) > 1:
        places = "; ".join(f"D = {e.D:.4g}, VT = {e.VT:.4g}" for e in question.estimates)
        cause = f"Underwood's equations give {places}"
    elif middle := _middle_purity(question):
        cause = f"the fraction of {middle} rises and falls again as D grows"
    else:
        return ()
    return (
        f"More than one column may meet these specs: {cause}. "
        "To be sure which you get, specify recoveries.",
    )


def _is_loose(found: Steady) -> bool:
    """Whether d ln V_T / d level is large for either spec, by Cramer's rule."""
    if len(found.specs) < 2 or any(spec.kind == "VT" for spec in found.specs):
        return False
    (a, c, e), (b, d, f) = found.outcome.slopes.tolist()
    return bool(
        max(abs(e * d - f * c), abs(f * a - e * b)) > LOOSE_SENSITIVITY * abs(a * d - b * c)
    )


def _middle_purity(question: Question) -> str | None:
    """A component between others whose fraction is specified, and not as a key's impurity."""
    feed = question.column.feed
    for spec in question.specs:
        if spec.kind in PURITY_KINDS and IMPURITY < spec.value < 1 - IMPURITY:
            others = feed.K[feed.z > 1e-12]
            if spec.component is not None and others.min() < feed.K[spec.component] < others.max():
                return question.names[spec.component]
    return None
