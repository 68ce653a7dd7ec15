"""The part of a request that says which structures to keep."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from app.models.fields import WHOLE, Label, Size, Strict, Vector, doc, invalid
from core.crystal import problem

_PAIR = {"points": [[0, 0, 0], [1, 0, 0]], "energies": {"Cu Au": -0.06, "Au Cu": -0.06}}
_SCORED = ("sqs", "lowest_energy", "ground_states")
_METHODS_OF = {
    "cutoffs": ("sqs",),
    "model": ("lowest_energy", "ground_states"),
    "search": _SCORED,
    "steps": _SCORED,
    "seed": ("random", *_SCORED),
    "count": ("first", "random", "sqs", "lowest_energy"),
}

Energy = Annotated[float, Field(ge=-1e6, le=1e6)]
Cutoffs = Annotated[list[Annotated[float, Field(ge=0, le=1e6)]], Field(min_length=1, max_length=3)]


class ModelCluster(Strict):
    """An orbit of clusters, by one of its members."""

    points: list[Vector] = doc(
        "One to four mixed sites, in fractions of the cell as given.",
        _PAIR["points"],
        min_length=1,
        max_length=4,
    )
    energies: dict[Label, Energy] = doc(
        "For each pattern, which names a species for each point: its energy in eV per primitive "
        "cell if every cluster showed it. A pattern that is left out is 0.",
        _PAIR["energies"],
    )


class Model(Strict):
    """A cluster expansion: `constant`, plus each pattern's energy times its share."""

    constant: Energy = doc("In eV per primitive cell.", -3.5, default=0.0)
    clusters: list[ModelCluster] = doc("Its orbits.", [_PAIR], fail_fast=True)

    def to_model(self) -> problem.Model:
        clusters = (
            problem.ModelCluster(
                tuple((x + 0.0, y + 0.0, z + 0.0) for x, y, z in cluster.points),
                dict(sorted(cluster.energies.items())),
            )
            for cluster in self.clusters
        )
        return problem.Model(self.constant, tuple(clusters))


class Select(Strict):
    """The part of the structures to store."""

    method: Literal["first", "random", "lowest_energy", "sqs", "ground_states"] = doc(
        "The first in the usual order; a sample without repeats; the lowest in energy per "
        "primitive cell; the most like the random alloy; or the lowest of each composition.",
        "random",
    )
    count: Size | None = doc(
        "How many to store: all, if there are no more than this. For `sqs` the default is 1, and "
        "`ground_states` takes none.",
        100,
        default=None,
    )
    seed: Annotated[int, Field(ge=0, le=2**64 - 1), WHOLE] | None = doc(
        "The same seed gives the same sample, or the same annealing. For a sample without one the "
        "service draws a seed, and the job's `request` shows it. Annealing's default is 0.",
        7,
        default=None,
    )
    weighting: Literal["uniform", "degeneracy"] = doc(
        "With `random`: every distinct structure is as likely as any other, or as likely as its "
        "degeneracy.",
        "uniform",
        default="uniform",
    )
    cutoffs: Cutoffs | None = doc(
        "With `sqs`: the greatest diameter, in Å, of pairs, then triplets, then quadruplets. The "
        "default is four shells of pairs and the smallest triplets.",
        [5.2, 2.6],
        default=None,
    )
    model: Model | None = doc(
        "With `lowest_energy` or `ground_states`: the energy to use instead of Ewald's.",
        {"constant": -3.5, "clusters": [_PAIR]},
        default=None,
    )
    search: Literal["exhaustive", "anneal", "auto"] | None = doc(
        "With a score: judge every structure (the default), keep the best that annealing finds, or "
        "judge every structure where that should take under about a minute.",
        "auto",
        default=None,
    )
    steps: Annotated[int, Field(ge=1, le=10**11), WHOLE] | None = doc(
        "The swaps of two atoms that annealing tries in all. The default takes about ten seconds "
        "of one core.",
        100_000_000,
        default=None,
    )

    @model_validator(mode="after")
    def _fits_the_method(self) -> Self:
        meaningless = [
            name
            for name, methods in _METHODS_OF.items()
            if getattr(self, name) is not None and self.method not in methods
        ]
        meaningless += ["weighting"] * (self.weighting != "uniform" and self.method != "random")
        if meaningless:
            raise invalid(f"It means nothing to method '{self.method}'. Remove it.", meaningless[0])
        if self.method in _SCORED:
            self.search = self.search or "exhaustive"
        if self.search == "exhaustive" and (self.seed is not None or self.steps is not None):
            raise invalid(
                "It means nothing to an exhaustive search. Remove it, or set search to 'anneal'.",
                "steps" if self.seed is None else "seed",
            )
        if self.method == "sqs":
            self.count = self.count or 1
        if self.count is None and self.method != "ground_states":
            raise invalid("This field is required. Say how many structures to store.", "count")
        return self

    @property
    def needs_seed(self) -> bool:
        return self.method == "random" and self.seed is None

    def to_selection(self) -> problem.Selection:
        return problem.Selection(
            self.method,
            self.count or 0,
            self.seed or 0,
            self.weighting,
            tuple(self.cutoffs) if self.cutoffs else None,
            self.model.to_model() if self.model else None,
            self.search or "exhaustive",
            self.steps,
        )
