"""How far the claim holds that one shell needs only the highest peak of the Vmin diagram."""

from collections.abc import Mapping

from vminlab.ideal.arrangements.sequences import Separation
from vminlab.studies.design.result import Peak
from vminlab.studies.verdict import percent

HOLDS, ROUGHLY = 0.02, 0.1
WORTH_NAMING = 0.01


def highest_peak_claim(Q_min: float, peaks: Mapping[str, Peak], ideal: Separation) -> str:
    real = {name: peak.Q_reboiler or 0.0 for name, peak in peaks.items()}
    sentences = []
    if all(real.values()):
        name = max(real, key=real.__getitem__)
        gap = Q_min / real[name] - 1
        sentences.append(
            f"The least heat is {_against(gap)} the real diagram's highest peak, P_{name}."
        )
        if ideal.count == 3:
            sentences += [_judgement(gap), *_causes(Q_min, real[name], peaks)]
    else:
        lacking = ", ".join(f"P_{name}" for name in real if not real[name])
        sentences.append(f"The real diagram's highest peak is not known, for lack of {lacking}.")
    if ideal.count == 4:
        sentences.append(
            "A Kaibel column cannot reach that peak, because its feed side must part the two "
            f"middle products sharply: by Underwood's equations that alone takes "
            f"{ideal.kaibel() / ideal.petlyuk() - 1:.1%} more boil-up."
        )
    if all(heats := [peak.Q_ideal or 0.0 for peak in peaks.values()]) and max(heats) > 0:
        sentences.append(
            f"The least heat is {_against(Q_min / max(heats) - 1)} the ideal diagram's "
            "highest peak."
        )
    return " ".join(sentences)


def _against(gap: float) -> str:
    return "that of" if abs(gap) < 5e-4 else f"{abs(gap):.1%} {'above' if gap > 0 else 'below'}"


def _judgement(gap: float) -> str:
    how = "holds" if abs(gap) < HOLDS else "holds roughly" if abs(gap) < ROUGHLY else "fails"
    return f"So the rule that a dividing-wall column needs only that peak {how} for this mixture."


def _causes(Q_min: float, highest: float, peaks: Mapping[str, Peak]) -> list[str]:
    """The cut that limits is the one with the most heat, once its products leave as the shell's."""
    needs = {name: (p.Q_reboiler or 0.0) + (p.Q_sensible or 0.0) for name, p in peaks.items()}
    name = max(needs, key=needs.__getitem__)
    sensible, rest, peak = needs[name] / highest - 1, (Q_min - needs[name]) / highest, peaks[name]
    sentences = []
    if abs(sensible) > WORTH_NAMING:
        sentences.append(
            f"Sensible heat accounts for {percent(sensible)}: below the cut of P_{name}, the "
            "products leave at their own boiling points, and not as one mixture."
        )
    if abs(rest) > WORTH_NAMING:
        sentences.append(
            f"{'The other' if sentences else 'The'} {percent(rest)} comes from α and the molar "
            f"flows changing along the shell: α of {'/'.join(peak.keys)} is {peak.alpha:.3g} at "
            f"the feed, and {peak.alpha_shell:.3g} where the shell parts them."
        )
    return sentences or [
        "The cut that limits has nearly the same pinch and the same reboiler in both columns."
    ]
