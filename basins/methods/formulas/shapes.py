"""Which parts of a formula are numbers, vectors and matrices on a system; and what has no sense."""

from collections.abc import Mapping
from enum import IntEnum

from basins.errors import InputError
from basins.expressions.tree import Expression, walk
from basins.methods.formulas.notation import AFTER_A_PRODUCT, IDENTITY, ITERATE, order_of

_MEND = "Use this method on one unknown, or rewrite it with A*v and A \\ v."
_HIGHEST_POWER = 16


class Shape(IntEnum):
    NUMBER = 0
    VECTOR = 1
    MATRIX = 2
    SECOND_DERIVATIVE = 3

    def __str__(self) -> str:
        return f"a {self.name.lower().replace('_', ' ')}"


NUMBER, VECTOR, MATRIX, SECOND_DERIVATIVE = Shape
_PRODUCTS = {
    (MATRIX, VECTOR): VECTOR,
    (MATRIX, MATRIX): MATRIX,
    (SECOND_DERIVATIVE, VECTOR): MATRIX,
}


class Shapes:
    """The shape of each tree on a system, where ``remembered`` has the shapes of the memory.

    Only first values may add a number to a vector.
    """

    def __init__(self, remembered: Mapping[Expression, Shape], first_values: bool = False) -> None:
        self._known, self._first_values = {ITERATE: VECTOR, **remembered}, first_values

    def __getitem__(self, root: Expression) -> Shape:
        for node in walk([root], self._known.__contains__):
            if node not in self._known:
                self._known[node] = self._of(node, *map(self._known.__getitem__, node.args))
        return self._known[root]

    def _of(self, node: Expression, *shapes: Shape) -> Shape:
        if node.op in ("f", "divided"):
            order = 1 if node.op == "divided" else order_of(node) or 0
            if wrong := [shape for shape in shapes if shape != VECTOR]:
                raise _senseless(f"it takes f of {wrong[0]}")
            if order > 2:
                raise _senseless("it has a derivative beyond the second")
            return Shape(order + 1)
        if node is IDENTITY:
            return MATRIX
        if all(shape == NUMBER for shape in shapes):
            return NUMBER
        a, b = shapes[0], shapes[-1]
        if node.op == "neg":
            return a
        if node.op in ("+", "-"):
            # Beside a matrix, a number stands for that multiple of the identity.
            mixes = NUMBER in shapes and (MATRIX in shapes or self._first_values)
            if (a == b or mixes) and SECOND_DERIVATIVE not in shapes:
                return max(shapes)
            raise _senseless(f"it adds {a} and {b}")
        if node.op == "*":
            if NUMBER in shapes or (a, b) in _PRODUCTS:
                return _PRODUCTS.get((a, b), max(shapes))
            raise _senseless(f"it multiplies {a} by {b}")
        if node.op == "/":
            return self._quotient(node, a, b)
        if node.op == "^" and a == MATRIX and node.args[1].leaf in range(1, _HIGHEST_POWER + 1):
            return MATRIX
        raise _senseless(f"it takes {'this power' if node.op == '^' else node.op} of {max(shapes)}")

    def _quotient(self, node: Expression, a: Shape, b: Shape) -> Shape:
        if b == NUMBER:
            return a
        if b != MATRIX or a == SECOND_DERIVATIVE:
            raise _senseless(f"it divides {a} by {b}")
        if node.leaf == AFTER_A_PRODUCT and NUMBER not in map(self._known.get, node.args[0].args):
            raise InputError("on a system, A*v/B is ambiguous", "Write A*(v/B) or (A*v)/B.")
        return MATRIX if a == NUMBER else a


def _senseless(why: str) -> InputError:
    return InputError(f"this step has no meaning for a system, since {why}", _MEND)
