"""A model from energies, by ridge regression."""

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from superenum._client import Client
from superenum._errors import bad_keyword, warn
from superenum._patches import Json
from superenum.expansion._basis import Basis
from superenum.expansion._candidates import checked_count
from superenum.expansion._model import Check, Model, check_on, model_of
from superenum.expansion._parent import AnyStructure, Parent, SourceOrJob, as_json, as_list
from superenum.expansion._training import are_pure, candidates_for, choose, model_space

if TYPE_CHECKING:
    from ase import Atoms

_FOLDS = 20
_FEWEST = 3
_PURE_WEIGHT = 100.0
"""Energies of mixing are measured from the pure phases, so their errors shift a whole hull."""
_PENALTIES = np.logspace(-12, 1, 53)


def fit(
    source: SourceOrJob,
    structures: Iterable[AnyStructure],
    energies: Iterable[float],
    /,
    *,
    cutoffs: Sequence[float] | None = None,
    weights: Iterable[float] | None = None,
    client: Client | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> Model:
    """Fits a model to structures and their energies, and prints its error by cross-validation.

    The structures are ours, or ASE or pymatgen supercells of the parent, which may be rotated,
    shifted and relaxed. An energy is that of the whole structure, in eV. A structure's squared
    error per primitive cell counts by its weight, by default 100 for a pure phase and else 1.
    """
    given, known = as_json(as_list(structures)), _numbers("energies", energies)
    if len(given) != len(known) or len(given) < _FEWEST:
        detail = f"There are {len(given):,} structures and {len(known):,} energies. Give at least "
        raise bad_keyword("energies", f"{detail}{_FEWEST} structures, and one energy for each.")
    counted = None if weights is None else _weights(weights, len(given))
    parent = Parent.of(source, client, keywords)
    problem = _Regression(parent, model_space(parent, cutoffs), given, known, counted)
    problem.warn_if_underdetermined()
    return _reported(problem.model(), problem.cross_validation(), quiet or parent.client.quiet)


def fit_function(
    source: SourceOrJob,
    energy: Callable[["Atoms"], float],
    /,
    *,
    cutoffs: Sequence[float] | None = None,
    count: int | None = None,
    tests: int = 20,
    client: Client | None = None,
    quiet: bool = False,
    **keywords: Any,
) -> Model:
    """Fits a model to a function from ASE `Atoms` to their energy in eV, and prints its error.

    The function is called on a training set of `count` structures, by default three for each of
    the model's parameters, and then on `tests` others that are drawn at random. It may relax them.
    """
    if not callable(energy):
        raise bad_keyword("energy", "Give a function that takes Atoms and returns their energy.")
    tests = checked_count("tests", tests)
    parent = Parent.of(source, client, keywords)
    space = model_space(parent, cutoffs)
    wanted = 3 * Basis(space).parameters if count is None else checked_count("count", count)
    candidates = candidates_for(parent, space, wanted + tests)
    if count is None:
        wanted = min(wanted, len(candidates) - min(tests, len(candidates) // 4 + 1))
    if not _FEWEST <= wanted < len(candidates):
        detail = f"A fit needs {_FEWEST} structures and its check one more, and {wanted:,} of "
        raise bad_keyword(
            "count", f"{detail}{len(candidates):,} would be used. Allow larger sizes."
        )
    rows = choose(candidates, wanted)
    others = np.random.default_rng(0).permutation(np.setdiff1d(range(len(candidates)), rows))
    structures = candidates.structures([*rows, *others[:tests]])
    given = as_json(structures)
    known = _numbers("energy", (energy(structure.to_ase()) for structure in structures))
    model = _Regression(parent, space, given[:wanted], known[:wanted], None).model()
    check = check_on(parent, model, given[wanted:], known[wanted:])
    return _reported(model, check, quiet or parent.client.quiet)


class _Regression:
    def __init__(
        self,
        parent: Parent,
        space: Json,
        structures: list[Json],
        energies: np.ndarray,
        weights: np.ndarray | None,
    ) -> None:
        self._parent, self._space, self._basis = parent, space, Basis(space)
        shares, cells = parent.shares(structures, space)
        points, diameters = self._basis.points, self._basis.diameters
        shortest = diameters[points > 1].min(initial=np.inf)
        self._scales = np.full(len(points), 100.0)
        """How large a coefficient is expected to be: less for wider clusters and more points."""
        self._scales[points > 1] = (shortest / diameters[points > 1]) ** 2
        self._scales /= 2.0 ** (points - 2)
        self._design = self._basis.functions(shares) * self._scales
        if weights is None:
            weights = np.where(are_pure(space, shares), _PURE_WEIGHT, 1.0)
        self._energies, self._weights = energies / cells, weights / weights.mean()

    def model(self) -> Model:
        constant, coefficients = _ridge(self._design, self._energies, self._weights)
        energies = self._basis.energies(coefficients * self._scales)
        return model_of(self._parent, self._space, constant, energies)

    def cross_validation(self) -> Check:
        """Each fold chooses its own penalty, so that nothing of what it predicts leaks into it."""
        predicted = np.empty(len(self._energies))
        folds = np.arange(len(predicted)) % _FOLDS
        for out in folds == np.unique(folds)[:, None]:
            rest = self._design[~out], self._energies[~out], self._weights[~out]
            constant, coefficients = _ridge(*rest)
            predicted[out] = constant + self._design[out] @ coefficients
        return Check("cross-validation", self._energies, predicted)

    def warn_if_underdetermined(self) -> None:
        functions = self._design / self._scales
        rank = 1 + np.linalg.matrix_rank(functions - functions[0], tol=1e-8)
        if rank < self._basis.parameters:
            warn(
                "underdetermined",
                f"The structures determine only {rank} of the model's {self._basis.parameters} "
                "parameters, so trust it only on structures like them. Add other compositions or "
                "larger cells, or use shorter cutoffs.",
            )


def _ridge(
    design: np.ndarray, energies: np.ndarray, weights: np.ndarray
) -> tuple[float, np.ndarray]:
    """The constant and coefficients, at the penalty with the least leave-one-out error.

    Energies that the model can give exactly, with structures to spare, get no penalty.
    """
    parts, roots = weights / weights.sum(), np.sqrt(weights)
    centre, mean = parts @ design, parts @ energies
    targets = (energies - mean) * roots
    left, values, right = np.linalg.svd((design - centre) * roots[:, None], full_matrices=False)
    left, right, values = left[:, values > 1e-9], right[values > 1e-9], values[values > 1e-9]
    along = targets @ left
    outside, freedom = targets - left @ along, 1 - parts - (left**2).sum(axis=1)
    outside[freedom < 1e-9] = freedom[freedom < 1e-9] = 0
    penalty = 0.0
    if not freedom.any() or np.abs(outside).max() > 1e-11 * np.abs(energies).max():
        penalties = len(design) * _PENALTIES
        lost = penalties / (values[:, None] ** 2 + penalties)
        errors = (outside[:, None] + left * along @ lost) / (freedom[:, None] + left**2 @ lost)
        penalty = penalties[(1 / weights @ errors**2).argmin()]
    coefficients = along * values / (values**2 + penalty) @ right
    return float(mean - centre @ coefficients), coefficients


def _weights(weights: Iterable[float], structures: int) -> np.ndarray:
    numbers = _numbers("weights", weights, "weight")
    if len(numbers) != structures or not 0 < numbers.max() <= 1e6 * numbers.min():
        detail = "Give one for each structure, above 0 and at least a millionth of the largest."
        raise bad_keyword("weights", detail)
    return numbers


def _numbers(keyword: str, values: Iterable[Any], noun: str = "energy") -> np.ndarray:
    numbers = []
    for index, value in enumerate(values):
        try:
            numbers.append(float(value))
        except (TypeError, ValueError):
            numbers.append(np.nan)
        if not np.isfinite(numbers[-1]):
            detail = f"The {noun} of structure {index} is {value!r:.60}. Give a finite number."
            raise bad_keyword(keyword, detail)
    return np.array(numbers)


def _reported(model: Model, check: Check, quiet: bool) -> Model:
    model.check = check
    if not quiet:
        print(check)
    return model
