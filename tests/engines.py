"""Small sweeps run in NumPy. These make a test's sweeps take the engine that it is about."""

import math

from basins.iteration import kernel

ENGINES = ("compiled", "NumPy")
ALWAYS_COMPILE = f"import {kernel.__name__} as k; k._SHORT, k._FEWEST_COMPILED = 10**6, 0"
"""A line for the script of another process."""


def use_engine(monkeypatch, engine):
    monkeypatch.setattr(kernel, "_SHORT", 10**6)
    monkeypatch.setattr(kernel, "_FEWEST_COMPILED", 0 if engine == "compiled" else math.inf)
