"""Cluster expansions: choose structures, fit a model or convert one, and search with it.

    alloy = superenum.request(bulk("Cu"), mix={"Cu": "Au"})
    training = expansion.training_set(alloy, 60, cutoffs=[6, 4.5])
    model = expansion.fit(alloy, training, energies, cutoffs=[6, 4.5])
    select = {"method": "ground_states", "model": model}
    job = superenum.run(alloy, sizes=range(1, 17), select=select)

A `source` and its keywords are as for `superenum.run`, and it may also be a job. The functions use
the private service, unless the source is a job or `client` is given.
"""

from superenum.expansion._fit import fit, fit_function
from superenum.expansion._icet import from_icet
from superenum.expansion._model import Check, Model, predict
from superenum.expansion._parent import correlations
from superenum.expansion._ssos import WeightedSet, ssos
from superenum.expansion._training import training_set

__all__ = [
    "Check",
    "Model",
    "WeightedSet",
    "correlations",
    "fit",
    "fit_function",
    "from_icet",
    "predict",
    "ssos",
    "training_set",
]
