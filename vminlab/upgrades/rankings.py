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
    kept = {k: value for k, value in saved.items() if k not in ("verdict", "rankings_differ")}
    if kind == "arrangements":
        kept["earlier_figures"] = saved[kind]
        for entry in entries.values():
            _upgrade_arrangement(entry)
    ranking = saved["ranking"]
    solved = saved.get("ranking_rigorous")
    if solved:
        ranking = list(dict.fromkeys([*solved, *ranking]))
        for rank, name in enumerate(ranking, 1):
            entries[name]["rank"] = rank
    ranked_by = "rigorous heat" if solved else "boil-up"
    return kept | {kind: entries, "ranking": ranking, "best": ranking[0], "ranked_by": ranked_by}


def _upgrade_arrangement(entry: Saved) -> None:
    """Keep the figures that today's entries have, with the rigorous duties as the sections run."""
    entry["sections"] = {
        name: {key: old.get(key) for key in ("alpha", "V_min", "excess", "pressure")}
        for name, old in entry["sections"].items()
    }
    if solved := entry.get("rigorous"):
        # An old section held its own least duties, and the excess that its neighbour forced on it.
        sections = {
            name: {key: old[key] for key in ("pressure", "stages", "T_top", "T_bottom")}
            | {key: old[key] + old["excess"] for key in ("Q_reboiler", "Q_condenser")}
            for name, old in solved["sections"].items()
        }
        kept = {key: value for key, value in solved.items() if key not in ("case", "rank")}
        entry["rigorous"] = kept | {"sections": sections}
