"""The methods. None imports JAX: a step computes with the lane that it is given."""

from basins.iteration.method import Method
from basins.methods.factored import Factored

__all__ = ["Factored", "Method"]
