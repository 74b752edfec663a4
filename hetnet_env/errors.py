"""The error that bad input raises, and the wording its messages share."""

import difflib
import importlib.util
from collections.abc import Iterable

_NAMES_SHOWN = 5


class InputError(ValueError):
    """Something the user gave can't be used. The message says where, what, and what to do.

    It is a `ValueError`. The command line prints its message without a traceback.
    """


def suggest(word: str, known: Iterable[str]) -> str:
    """Return a sentence that names the nearest of `known`, or all of them if none is near."""
    names = list(known)
    nearest = difflib.get_close_matches(word, names, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."


def first_few(names: Iterable[object]) -> str:
    """Return the first few names, and how many more there are."""
    texts = [*map(str, names)]
    shown, more = ", ".join(texts[:_NAMES_SHOWN]), len(texts) - _NAMES_SHOWN
    return f"{shown} and {more:,} more" if more > 0 else shown


def require_extra(extra: str) -> None:
    """Raise with the install command unless the package of that name is installed."""
    if importlib.util.find_spec(extra) is None:
        raise ModuleNotFoundError(
            f"This needs the {extra!r} extra. In your clone of green-hetnet, run: "
            f'pip install ".[{extra}]"',
            name=extra,
        )
