"""Memoisation for functions of arrays and equations, which ``functools.lru_cache`` cannot hash.

A threshold, a sensitivity index or a bifurcation diagram varies one parameter, and most parameters
do not occur in the disease-free equations. So the very same equations come up many times.
"""

from collections.abc import Callable, Hashable
from copy import deepcopy
from dataclasses import dataclass, field
from functools import lru_cache, wraps
from typing import Any, TypeVar

import numpy as np

MAX_RESULTS = 128  # for each function: a sensitivity analysis needs a few for each parameter

Result = TypeVar("Result")


@dataclass(frozen=True)
class _Call:
    key: Hashable
    arguments: tuple[Any, ...] = field(compare=False)


def memoised(function: Callable[..., Result]) -> Callable[..., Result]:
    """Reuse a result if the arguments are equal, bit for bit. Each caller gets its own copy.

    An argument with the attribute ``contents`` is compared by that.
    """
    cached = lru_cache(MAX_RESULTS)(lambda call: function(*call.arguments))

    @wraps(function)
    def wrapper(*arguments: Any) -> Result:
        return deepcopy(cached(_Call(_key(arguments), arguments)))

    return wrapper


def _key(value: Any) -> Hashable:
    if isinstance(value, np.ndarray):
        return value.shape, value.tobytes()
    if isinstance(value, tuple):
        return tuple(map(_key, value))
    return _key(value.contents) if hasattr(value, "contents") else value
