"""From keywords to the library's options, whose names and values it checks itself."""
from __future__ import annotations

import numbers
import os
from typing import Any, Mapping

import numpy as np

from .errors import InputError

Options = list[tuple[bytes, bytes]]
# The library lets the later of two such options hold, but the keywords of one call have no order.
EXCLUSIVE = (("beta", "kt", "temperature"), ("mu", "electrons"))
MATRICES = ("density_matrix", "energy_density_matrix")


def _text(name: str, value: Any) -> bytes:
    if isinstance(value, (np.ndarray, np.generic)) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool):
        return b"true" if value else b"false"
    if isinstance(value, numbers.Real):
        return b"%.17g" % float(value)
    if isinstance(value, (str, bytes, os.PathLike)) and b"\0" not in os.fsencode(value):
        return os.fsencode(value)
    raise InputError(f"{name} is taken for an option, which must be a real number, a truth value or a text, not a "
                     f"{type(value).__name__}")


def encode(keywords: Mapping[str, Any]) -> Options:
    """None stands for a keyword that is not given. The units come first, since they convert the temperature."""
    given = {name: value for name, value in keywords.items() if value is not None}
    for names in EXCLUSIVE:
        rivals = [name for name in given if name.lower() in names]
        if len(rivals) > 1:
            raise InputError(f"{rivals[0]} and {rivals[1]} are both given: keep only one")
    names_in_order = sorted(given, key=lambda name: (name.lower() != "units", name))
    return [(name.encode(), _text(name, given[name])) for name in names_in_order]


def split(keywords: Mapping[str, Any]) -> tuple[dict[str, bool], Options]:
    """The matrices that are wanted or not, and the library's options."""
    wanted = {name: keywords[name] for name in MATRICES if name in keywords}
    for name, value in wanted.items():
        if not isinstance(value, (bool, np.bool_)):
            raise InputError(f"{name} must be True or False, not {value!r:.60}")
    return wanted, encode({name: value for name, value in keywords.items() if name not in wanted})
