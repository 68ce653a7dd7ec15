"""The scores that are stored beside selected structures, as whole numbers of steps."""

from core.select.scores.steps import ENERGY_STEPS, MISMATCH_STEPS

SCORES: dict[str, dict[str, int]] = {
    "rows": {},
    "ranked": {"energy_per_primitive_cell": ENERGY_STEPS},
    "quasirandom": {"matched_shells": 1, "mismatch": MISMATCH_STEPS},
    "hull": {"energy_per_primitive_cell": ENERGY_STEPS, "energy_above_hull": ENERGY_STEPS},
}
"""For each kind of segment, its columns of scores with the steps in one unit of each."""
