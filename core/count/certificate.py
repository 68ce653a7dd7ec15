"""The check of a search against the count."""

from core.errors import CountMismatchError


def check_count(found: int, predicted: int, where: str) -> None:
    if found != predicted:
        raise CountMismatchError(
            f"The search found {found:,} structures in {where}, and the count predicts "
            f"{predicted:,}. This is a fault in superenum: please report the request."
        )
