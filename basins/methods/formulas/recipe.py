"""A method's lines of text, checked and made into a formula for some equations."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from basins import limits
from basins.errors import InputError, under_key
from basins.expressions.tree import ONE, Expression, walk
from basins.iteration.method import Cost
from basins.methods.formulas.formula import Formula, Slot
from basins.methods.formulas.notation import (
    IDENTITY,
    ITERATE,
    Line,
    order_of,
    previous,
    value_at,
    varies,
)
from basins.methods.formulas.shapes import MATRIX, NUMBER, SECOND_DERIVATIVE, VECTOR, Shape, Shapes
from basins.methods.formulas.symbolic import first_memory
from basins.problem.system import System


@dataclass(frozen=True)
class Recipe:
    name: str
    steps: Sequence[str]
    initial: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)
    """The default of each option."""
    order: float | None = None
    source: str = ""


def formula_of(
    recipe: Recipe, options: Mapping[str, Expression], unknowns: int, system: Callable[[], System]
) -> Formula:
    """Check a recipe, and make it into a formula for so many unknowns.

    Errors are keyed by the recipe's parts. ``system`` is called only if the method has memory.
    """
    limits.within(
        len(recipe.steps) + len(recipe.initial), limits.STEPS, "steps", "Join some.", "steps"
    )
    reading = _Reading(recipe, options, unknowns == 1)
    slots = reading.slots()
    carried = {slot.node for slot in slots}
    nodes = walk([reading.next_iterate, *(slot.next for slot in slots)], carried.__contains__)
    fresh = [node for node in nodes if node not in carried and varies(node)]
    with under_key("steps"):
        limits.within(len(nodes), limits.STEP_PARTS, "operations in a method", "Simplify it.")
        if not any(node.op == "f" for node in fresh):
            raise InputError(
                "the next iterate does not depend on f", "Write it like: x = x - f(x)/f'(x)"
            )
        dense = [n for n in fresh if n.op in ("*", "/", "^") and reading.is_of_two_matrices(n)]
        mend = "Apply each matrix to a vector, as in A \\ (B*v)."
        limits.within(len(dense) * unknowns**3, limits.STEP_PRODUCTS, "products in one step", mend)
    solves = [node for node in fresh if node.op == "/" and varies(node.args[1])]
    divisors = {node.args[1] for node in solves}
    evaluations = sum(node.op in ("f", "divided") for node in fresh)
    count = sum(unknowns if node in dense else 1 for node in solves)

    points = [node for node in nodes if order_of(node) == 0]
    points.sort(key=lambda node: node.args[0] not in carried and node not in carried)
    can_land = len(points) > 1 and not all(map(order_of, divisors))
    with under_key("initial"):
        memory = first_memory(slots, system()) if slots else ()
    return Formula(
        recipe.name,
        reading.next_iterate,
        tuple(slots),
        memory,
        tuple(points) if can_land else (),
        Cost(evaluations, count, len(divisors)),
        recipe.order,
        bool(options),
    )


class _Reading:
    """A recipe's lines, read into trees whose shapes have been checked."""

    def __init__(self, recipe: Recipe, options: Mapping[str, Expression], scalar: bool) -> None:
        self._scalar, self._used = scalar, set[str]()
        self._known = {**options, "x": ITERATE}
        self._firsts = {name: self._first(name, text) for name, text in recipe.initial.items()}
        self._shapes = Shapes({previous(name): own[1] for name, own in self._firsts.items()})
        for index, text in enumerate(recipe.steps):
            with under_key("steps", index):
                line = Line(text, self._known, self._firsts, scalar)
                name, self.next_iterate = line.assignment()
                if name in options:
                    raise InputError(f"{name} is also an option", "Rename one of the two.")
                shape = self._shape(self.next_iterate)
                is_last = index + 1 == len(recipe.steps)
                if is_last and not scalar and shape != VECTOR:
                    raise InputError(
                        f"the next iterate is {shape}", "The last step must give a vector."
                    )
                if is_last and name != "x" and self._known["x"] is not ITERATE:
                    problem = (
                        f"the last step gives the next iterate, which would be {name} and not x"
                    )
                    raise InputError(problem, "Make the step for x the last one.")
            self._known[name] = self.next_iterate
            self._used |= line.used
        # What the next step knows as previous(x) is where this one began.
        self._known["x"] = ITERATE
        for name in sorted(options.keys() - self._used):
            raise InputError("no step uses it", "Remove it.", ("with", name))

    def _first(self, name: str, text: str) -> tuple[Expression, Shape]:
        with under_key("initial", name):
            line = Line(text, self._known, (), self._scalar)
            line.identity = ONE if self._scalar else IDENTITY
            tree = line.ended(line.sum())
            self._used |= line.used
            shape = NUMBER if self._scalar else Shapes({}, first_values=True)[tree]
            if shape == SECOND_DERIVATIVE or any(node.op == "divided" for node in walk([tree])):
                raise InputError("on a system, this cannot be a first value", "Use f and f' only.")
            return tree, shape

    def _shape(self, tree: Expression) -> Shape:
        return NUMBER if self._scalar else self._shapes[tree]

    def is_of_two_matrices(self, node: Expression) -> bool:
        a, b = map(self._shape, node.args)
        if node.op == "/":
            return b == MATRIX and a != VECTOR
        return a == MATRIX and (b == MATRIX or node.op == "^")

    def slots(self) -> list[Slot]:
        slots = []
        nexts = [self._known[name] for name in self._firsts if name in self._known]
        nodes = dict.fromkeys(walk([self.next_iterate, *nexts]))
        for name, (first, shape) in self._firsts.items():
            with under_key("initial", name):
                if name not in self._known:
                    raise InputError(f"no step gives {name} a value", "Remove it, or add the step.")
                if previous(name) not in nodes:
                    raise InputError(f"no step uses previous({name})", "Remove it.")
                if (later := self._shape(self._known[name])) != shape:
                    raise InputError(f"it is {shape}, and later {later}", "Make the two alike.")
            slots.append(Slot(previous(name), self._known[name], first, shape))
            # A value of f that the last step has computed is kept, and not computed again.
            for order in range(limits.DERIVATIVE + 1 if self._scalar else 2):
                old, new = value_at(previous(name), order), value_at(self._known[name], order)
                if old in nodes and new in nodes:
                    slots.append(Slot(old, new, value_at(first, order), self._shape(old)))
        return slots
