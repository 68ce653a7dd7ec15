"""The part of a request that says which structures to keep."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.models.fields import WHOLE, Size, Strict, doc, invalid
from core.crystal import problem


class Select(Strict):
    """The part of the structures to store."""

    method: Literal["first", "random", "lowest_energy"] = doc(
        "The first in the usual order, a sample without repeats, or those with the lowest Ewald "
        "energy per primitive cell.",
        "random",
    )
    count: Size = doc("How many to store: all, if there are no more than this.", 100)
    seed: Annotated[int, Field(ge=0, le=2**64 - 1), WHOLE] | None = doc(
        "With `random`: the same seed gives the same sample. Without one the service draws a "
        "seed, and the job's `request` shows it.",
        7,
        default=None,
    )
    weighting: Literal["uniform", "degeneracy"] = doc(
        "With `random`: every distinct structure is as likely as any other, or as likely as its "
        "degeneracy.",
        "uniform",
        default="uniform",
    )

    @model_validator(mode="after")
    def _random_only(self) -> Self:
        if self.method != "random" and (self.seed is not None or self.weighting != "uniform"):
            field = "weighting" if self.seed is None else "seed"
            raise invalid(f"It means nothing to method '{self.method}'. Remove it.", field)
        return self

    @property
    def needs_seed(self) -> bool:
        return self.method == "random" and self.seed is None

    def to_selection(self) -> problem.Selection:
        return problem.Selection(self.method, self.count, self.seed or 0, self.weighting)
