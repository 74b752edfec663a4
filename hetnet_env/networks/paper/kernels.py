"""Compiling the step for one kind of scenario, so that none pays for figures it doesn't have."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from ...engine.storing import places_in
from ...support.compiling import borrowing
from .batch import Inputs, Kind, Outputs, Rules, State
from .observation import CellBlock, NetworkBlock, observe
from .step import PerCell, Totals, step


class Kernels(NamedTuple):
    """`step` and `observe`, less their first argument."""

    step: Callable[..., bool]
    observe: Callable[..., None]


@functools.cache
def kernels_for(features: frozenset[str]) -> Kernels:
    """Return the kernels for scenarios that have some of "field", "weighted", "price", "carbon"."""
    kind = Kind(
        in_field="field" in features,
        weighted="weighted" in features,
        total_rows=places_in(Totals, features),
        cell_rows=places_in(PerCell, features),
        network_places=places_in(NetworkBlock, features),
        cell_places=places_in(CellBlock, features),
    )

    # Numba takes `kind` as a constant, and drops the code that it rules out.
    def step_kind(rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs) -> bool:
        return step(kind, rules, inputs, state, hour, out)

    def observe_kind(rules: Rules, inputs: Inputs, state: State, hour: int, out: Outputs) -> None:
        observe(kind, rules, inputs, state, hour, out)

    def compile_apart(function: Any) -> Any:
        # Under one name, two processes that compile different kinds could swap their cache files.
        function.__qualname__ = "_".join([function.__name__, *sorted(features)])
        return borrowing(function)

    return Kernels(compile_apart(step_kind), compile_apart(observe_kind))


def step_for(features: frozenset[str]) -> Callable[..., bool]:
    """Return the step alone, under a name that can be pickled."""
    return kernels_for(features).step
