"""Strict JSON: a complex number is ``[re, im]``, and an undefined figure is null."""

import cmath
import json
from typing import Any

import numpy as np


def strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): strict(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return strict(value.tolist())
    if isinstance(value, list | tuple):
        return [strict(inner) for inner in value]
    if isinstance(value, float | complex) and not cmath.isfinite(value):
        return None
    return [value.real, value.imag] if isinstance(value, complex) else value


def as_json(document: Any) -> str:
    return json.dumps(strict(document), allow_nan=False)
