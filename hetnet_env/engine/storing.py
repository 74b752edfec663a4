"""Writing the fields of a named tuple into an array, from compiled code."""

from typing import Any

from numba import config, types
from numba.extending import intrinsic

ABSENT = -1  # the place of a field that this scenario doesn't have


def notes_of(block: type) -> dict[str, Any]:
    """Return what each field of a named tuple is annotated with, or None."""
    hints = block.__annotations__.items()
    return {name: getattr(hint, "__metadata__", [None])[0] for name, hint in hints}


def fields_in(block: type, features: frozenset[str]) -> tuple[str, ...]:
    """Return the fields of a block that a scenario with those features has.

    A field's note names the features that it needs, as "field" or "field price".
    """
    needs = {name: getattr(note, "only", note) or "" for name, note in notes_of(block).items()}
    return tuple(name for name, needed in needs.items() if features >= set(needed.split()))


def places_in(block: type, features: frozenset[str]) -> tuple[int, ...]:
    """Return where each field of a block goes among those that are present."""
    present = fields_in(block, features)
    return tuple(present.index(name) if name in present else ABSENT for name in notes_of(block))


def _store_one(out: Any, factors: Any, place: int, value: float) -> None:
    if place != ABSENT:
        out[place] = value if factors is None else value * factors[place]


def _store(out: Any, places: Any, factors: Any, fields: Any) -> None:
    """Put each of `fields` that has a place into `out`, times its factor unless those are None."""
    for place, value in zip(places, fields, strict=True):
        _store_one(out, factors, place, value)


@intrinsic
def _store_unrolled(typing_context: Any, out: Any, places: Any, factors: Any, fields: Any) -> Any:
    """Compile `_store`. Numba would run its loop through a jump table: a third of a step."""
    one = types.void(out, factors, types.int64, types.float64)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        target, all_places, scale, values = arguments
        for i in range(len(fields)):
            field = (builder.extract_value(all_places, i), builder.extract_value(values, i))
            context.compile_internal(builder, _store_one, one, (target, scale, *field))
        return context.get_dummy_value()

    return types.void(out, places, factors, fields), generate


store: Any = _store if config.DISABLE_JIT else _store_unrolled
