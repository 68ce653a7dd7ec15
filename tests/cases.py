"""The folder of outside cases with known answers, which lies beside the checkout if anywhere."""

from pathlib import Path

CASES = Path(__file__).parents[2] / "shared/cases"
ABSENT = "the folder of outside cases, shared/cases, is not beside this checkout"
