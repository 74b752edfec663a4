"""Compiling the step for one kind of scenario, so that none pays for figures it doesn't have."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple

from ..support.compiling import borrowing
from .batch import Inputs, Kind, Outputs, Rules, State
from .observation import CellBlock, NetworkBlock, observe
from .step import PerCell, Totals, step
from .storing import ABSENT, notes_of


class Kernels(NamedTuple):
    """`step` and `observe`, less their first argument."""

    step: Callable[..., bool]
    observe: Callable[..., None]


def fields_in(block: type, features: frozenset[str]) -> tuple[str, ...]:
    """Return the fields of a block that a scenario with those features has."""
    only = {name: getattr(note, "only", note) for name, note in notes_of(block).items()}
    return tuple(name for name, feature in only.items() if feature is None or feature in features)


@functools.cache
def kernels_for(features: frozenset[str]) -> Kernels:
    """Return the kernels for scenarios that have some of "field", "weighted", "price", "carbon"."""

    def places(block: type) -> tuple[int, ...]:
        present = fields_in(block, features)
        return tuple(present.index(name) if name in present else ABSENT for name in notes_of(block))

    kind = Kind(
        in_field="field" in features,
        weighted="weighted" in features,
        total_rows=places(Totals),
        cell_rows=places(PerCell),
        network_places=places(NetworkBlock),
        cell_places=places(CellBlock),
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
