"""The ranges of `composition` and `counts`, read exactly."""

import re
from fractions import Fraction

from core.crystal.problem import CountRange, ShareRange
from core.errors import Notice, Remedy, RequestError

UNBOUNDED = 2**60

_NUMBER = re.compile(
    r"\s*(\d{1,20}\s*/\s*\d{1,20}|(\d{1,20}\.?\d{0,30}|\.\d{1,30})([eE]-?\d\d?)?)\s*"
)


def read_counts(key: str, counts: CountRange) -> tuple[int, int]:
    low, high = counts.min or 0, UNBOUNDED if counts.max is None else counts.max
    if low > high:
        raise _backwards("counts", key, low, high)
    return low, high


def read_shares(key: str, shares: ShareRange, notices: list[Notice]) -> tuple[Fraction, Fraction]:
    if shares.min is not None and shares.min == shares.max:
        share = _share(shares.min, key, None, notices)
        return share, share
    low = _share(shares.min or "0", key, "min", notices)
    high = _share(shares.max or "1", key, "max", notices)
    if low > high:
        raise _backwards("composition", key, str(low), str(high))
    return low, high


def _backwards(rules: str, key: str, low: object, high: object) -> RequestError:
    return RequestError(
        "bad_range",
        f"In {rules}.{key}, min ({low}) is above max ({high}). Swap them.",
        f"{rules}.{key}",
        [Remedy(f"Take {key} from {high} to {low}.", {rules: {key: {"min": high, "max": low}}})],
    )


def _share(text: str, key: str, end: str | None, notices: list[Notice]) -> Fraction:
    """`end` says which end of a range this is, if any."""
    field = f"composition.{key}"

    def rewritten(message: str, value: Fraction | None) -> Remedy:
        written = None if value is None else str(value)
        return Remedy(message, {"composition": {key: {end: written} if end else written}})

    try:
        share = Fraction("".join(text.split())) if _NUMBER.fullmatch(text) else None
    except ZeroDivisionError:
        share = None
    if share is None or share > 1:
        remedies = []
        if share and share <= 100:
            remedies.append(rewritten(f"Read it as {float(share):g}%.", share / 100))
        if share and share.denominator == 1 and share < 2**31 and not end:
            patch = {"composition": {key: None}, "counts": {key: int(share)}}
            remedies.append(Remedy(f"Read it as {share} atoms of {key}.", patch))
        raise RequestError(
            "bad_share",
            f'{field} is "{text[:40]}", which is not a share. Give a fraction or a decimal from 0 '
            'to 1, such as "1/4" or 0.25; for a number of atoms use `counts`.',
            field,
            remedies or [rewritten(f"Drop this limit on {key}.", None)],
        )
    if "/" in text or (share * 100).denominator == 1:
        return share
    for denominator in (3, 6, 7, 9, 12):
        near = Fraction(round(share * denominator), denominator)
        if near.denominator == denominator and abs(near - share) <= Fraction(1, 1000):
            notices.append(
                Notice(
                    "decimal_read_as_fraction",
                    f'{text.strip()} in {field} was read as {near}. Write "{near}" to say so, or '
                    "another fraction if you meant that.",
                    (rewritten(f"Write it as {near}.", near),),
                )
            )
            return near
    return share
