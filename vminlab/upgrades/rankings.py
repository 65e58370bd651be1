"""Old saved results of `arrangements` and `sequences`.

These were ranked by boil-up, even where they had rigorous heats, and their rigorous schemes had no
case. They are recognised by having no `ranked_by`.
"""

from typing import Any

Saved = dict[str, Any]


def upgrade_result(saved: Saved) -> Saved:
    """Return an old ranking in today's form, ranked by rigorous heat if it has any."""
    kind = saved.get("kind")
    if kind not in ("arrangements", "sequences") or "ranked_by" in saved:
        return saved
    entries = {name: dict(entry) for name, entry in saved[kind].items()}
    for entry in entries.values():
        if entry.get("rigorous"):
            entry["rigorous"] = _upgrade_flowsheet(entry["rigorous"])
    ranking = saved["ranking"]
    solved = saved.get("ranking_rigorous")
    if solved:
        ranking = list(dict.fromkeys([*solved, *ranking]))
        for rank, name in enumerate(ranking, 1):
            entries[name]["rank"] = rank
    kept = {key: value for key, value in saved.items() if key != "verdict"}  # the page writes it
    ranked_by = "rigorous heat" if solved else "boil-up"
    return kept | {kind: entries, "ranking": ranking, "best": ranking[0], "ranked_by": ranked_by}


def _upgrade_flowsheet(old: Saved) -> Saved:
    """Return a rigorous arrangement with its duties as they run.

    Each old section held its own least duties, and the excess that its neighbour forced on it.
    Those figures, and the number of the paper's case, are kept under `earlier_figures`.
    """
    earlier = {"case": old.get("case")}
    sections = {}
    for name, saved_section in old["sections"].items():
        section = dict(saved_section)
        for key in ("q", "feed_stage", "excess", "Q_reboiler", "Q_condenser", "reflux_ratio"):
            earlier[f"{name}.{key}"] = section.pop(key, None)
        excess = saved_section["excess"]
        Q_condenser = saved_section["Q_condenser"]
        reflux_ratio = saved_section.get("reflux_ratio")
        if reflux_ratio is not None and Q_condenser > 0:
            reflux_ratio = (1 + reflux_ratio) * (1 + excess / Q_condenser) - 1
        sections[name] = section | {
            "Q_reboiler": saved_section["Q_reboiler"] + excess,
            "Q_condenser": Q_condenser + excess,
            "reflux_ratio": reflux_ratio,
        }
    figures = {key: value for key, value in earlier.items() if value is not None}
    return old | {"case": None, "sections": sections, "earlier_figures": figures}
