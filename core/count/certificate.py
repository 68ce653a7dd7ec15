"""The check of a search against the count."""

from fractions import Fraction

from core.errors import CountMismatchError


def check_count(found: int, predicted: int, where: str) -> None:
    if found != predicted:
        raise CountMismatchError(
            f"The search found {found:,} structures in {where}, and the count predicts "
            f"{predicted:,}. This is a fault in superenum: please report the request."
        )


def check_labelings(degeneracies: int, legal: Fraction, where: str) -> None:
    if degeneracies != legal:
        raise CountMismatchError(
            f"The structures found in {where} stand for {degeneracies:,} labelings, and the count "
            f"of those that keep the rules is {legal}. This is a fault in superenum: please "
            "report the request."
        )
