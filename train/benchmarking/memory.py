"""What an agent remembers, in a form that can be compared between processes."""

import hashlib
import io
import pickle
import random
import sys
import types
from typing import Any

import numpy as np
from gymnasium import Space

from .players import Player, is_ours


def memory_of(player: Player) -> bytes | None:
    """Return a hash of the state of an agent and its wrappers, or None if that can't be read."""
    file = io.BytesIO()
    pickler = _StatePickler(file, protocol=4)
    pickler.fast = True  # or equal states would differ by which of their parts are one object
    try:
        pickler.dump((player.agent, player.env))
    except Exception:  # pickling can fail in any way
        return None
    return hashlib.sha256(file.getbuffer()).digest()


def draws_at_random(agent: Any) -> bool:
    """Return whether one of our agents has a generator, which runs on through the episodes."""
    is_agent = is_ours(agent) and hasattr(agent, "predict")
    return is_agent and any(isinstance(v, np.random.Generator) for v in vars(agent).values())


def global_generators() -> bytes:
    """Return the state of the random generators that any code in this process may draw from."""
    torch = sys.modules.get("torch")
    of_torch = torch.get_rng_state().numpy() if torch else None
    return pickle.dumps((random.getstate(), np.random.get_state(), of_torch))  # noqa: NPY002


class _StatePickler(pickle.Pickler):
    """Writes values alone, and never to be read back: no addresses, and code only by its name."""

    def reducer_override(self, thing: Any) -> Any:
        if thing is str:
            return NotImplemented
        if isinstance(thing, types.FunctionType):
            captured = [cell.cell_contents for cell in thing.__closure__ or ()]
            return str, (thing.__qualname__, captured, thing.__defaults__)
        if isinstance(thing, type | types.ModuleType):
            return str, (thing.__name__,)
        if isinstance(thing, Space):
            return str, ()  # its generator is seeded by chance; any use of it shows in the actions
        if is_ours(thing) and hasattr(thing, "__dict__") and not draws_at_random(thing):
            return str, ()  # our environments and agents start each episode anew
        if (torch := sys.modules.get("torch")) and isinstance(thing, torch.Tensor):
            return str, (thing.detach().cpu().numpy(),)
        return NotImplemented
