"""What is asked of any square system of equations, and the system that a user has typed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from basins.arrays import EPSILON, Mask, Values
from basins.expressions.derivatives import differentiate, gradients, partials
from basins.expressions.evaluation import NUMPY, NUMPY_REAL, constant_value, evaluate
from basins.expressions.functions import FUNCTIONS, SWITCHES
from basins.expressions.tree import ONE, ZERO, Expression, symbol, walk
from basins.formatting import distinct_points

# A root that has been followed to an end of its period is within this share of a period of it.
_OFF_THE_END = 2.0**-40


Parameters = Mapping[str, Values]
"""The value of each swept parameter, for each of a number of points."""


def part_of(parameters: Parameters, points: Any) -> dict[str, Values]:
    return {name: values[points] for name, values in parameters.items()}


class Linearisation(NamedTuple):
    """The equations at some points, which run along the last axis."""

    residual: Values
    jacobian: Any
    """An array by row, column and point; or an object with its own ``solve``."""
    noise: NDArray[np.float64]
    """A first-order running error bound: the residual that the rounding of the unknowns, of the
    constants and of each operation can explain."""
    blur: NDArray[np.float64]
    """The largest such bound on the argument of a periodic function."""


class Equations(Protocol):
    """The mathematics of a problem: what it takes to confirm, follow and name its roots."""

    @property
    def unknowns(self) -> tuple[str, ...]: ...

    @property
    def parameters(self) -> tuple[str, ...]:
        """The names of the swept parameters that the equations or their methods use."""

    @property
    def symbolic(self) -> "System | None":
        """The expression trees from which the values are computed, if they are.

        Trees allow more: error bounds for each unknown, many digits, and compiled confirmation.
        """

    @property
    def caption(self) -> str:
        """A heading for the names that ``spell`` gives to roots."""

    @property
    def units(self) -> NDArray[np.float64]:
        """A column with the natural size of each unknown: for an angle, a radian in degrees."""

    @property
    def has_pieces(self) -> bool:
        """Whether the equations have kinks or jumps."""

    def pieces(self, x: Values, parameters: Parameters) -> Any:
        """Return rows of numbers that change at each kink and each jump."""

    def is_at_a_corner(self, x: Values, parameters: Parameters) -> Mask:
        """Tell which points have just reached a limit that is part of the model."""

    def is_isolated(self, x: Values) -> Mask:
        """Tell which of these solutions the model itself does not know to lie on a curve."""

    def residual(self, x: Values, parameters: Parameters) -> Values: ...

    def linearise(self, x: Values, parameters: Parameters) -> Linearisation: ...

    def canonical(self, x: Values) -> Values:
        """Return one spelling for all the points that count as the same root."""

    def apart(self, x: Values, root: Values) -> Values:
        """Return ``x - root``, for the spelling of ``x`` that is like the canonical root's."""

    def spell(self, roots: Sequence[Values] | Values, digits: int = 5) -> list[str]:
        """Return short names that tell these roots apart."""


@dataclass(frozen=True)
class System:
    """The system ``equations = 0``, whose symbols are the unknowns and the swept parameters."""

    unknowns: tuple[str, ...]
    equations: tuple[Expression, ...]
    typed_periods: tuple[Expression, ...] = ()
    """The period of each unknown, with 0 where it has none; or empty if no periods are given."""
    other_parameters: frozenset[str] = frozenset()
    """The swept parameters that only the methods use."""

    @cached_property
    def periods(self) -> tuple[complex, ...]:
        return tuple(map(constant_value, self.typed_periods))

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        symbols = self.other_parameters.union(*(equation.symbols for equation in self.equations))
        return tuple(sorted(symbols.difference(self.unknowns)))

    @property
    def symbolic(self) -> "System":
        return self

    @property
    def caption(self) -> str:
        names = self.unknowns if len(self.unknowns) <= 4 else (*self.unknowns[:3], "…")
        return ", ".join(names)

    @property
    def units(self) -> NDArray[np.float64]:
        return np.ones((len(self.unknowns), 1))

    @cached_property
    def real_functions(self) -> tuple[str, ...]:
        """The real functions that the equations use. With any, only real points are roots."""
        nodes = walk(self.equations, is_leaf=lambda node: not node.symbols)
        used = {node.op for node in nodes if node.symbols}
        return tuple(
            n for n, row in FUNCTIONS.items() if n in used and row.is_real and row.is_typed
        )

    @cached_property
    def _comparisons(self) -> tuple[Expression, ...]:
        nodes = walk(self.linearisation_terms if self.real_functions else ())
        return tuple(node for node in nodes if node.op in SWITCHES and node.symbols)

    @property
    def has_pieces(self) -> bool:
        return bool(self.real_functions)

    def pieces(self, x: Values, parameters: Parameters) -> Values:
        values = self._values(self._comparisons, x, parameters)
        return np.array(np.broadcast_arrays(x[0], *values))[1:]

    def is_at_a_corner(self, x: Values, parameters: Parameters) -> Mask:
        return np.zeros(x.shape[1], bool)

    def is_isolated(self, x: Values) -> Mask:
        return np.ones(x.shape[1], bool)

    def canonical(self, x: Values, error: Any = 0.0) -> Values:
        """Return ``x`` moved to within half a period of 0.

        A point that is at either end, within its error, is put at the upper end.
        """
        if not self.periods:
            return x
        periods = np.reshape(self.periods, (-1,) + (1,) * (x.ndim - 1))
        periods = periods if periods.imag.any() else periods.real
        with np.errstate(all="ignore"):
            turns = np.ceil((x / periods).real - error / np.abs(periods) - (0.5 + _OFF_THE_END))
        return np.asarray(x - np.where(np.isfinite(turns), turns, 0) * periods)

    def apart(self, x: Values, root: Values) -> Values:
        return self.canonical(x - root)

    def spell(self, roots: Sequence[Values] | Values, digits: int = 5) -> list[str]:
        return distinct_points(roots, digits)

    @cached_property
    def jacobian(self) -> tuple[Expression, ...]:
        """The Jacobian's entries, row after row."""
        rows = gradients(self.equations, self.unknowns)
        return tuple(row.get(name, ZERO) for row in rows for name in self.unknowns)

    def derivative(self, order: int) -> Expression:
        """Return the derivative of this order of a system that is a single equation."""
        if order < 2:
            return (self.jacobian if order else self.equations)[0]
        return differentiate([self.derivative(order - 1)], {self.unknowns[0]: ONE})[0]

    @cached_property
    def _noise_sources(self) -> dict[Expression, list[tuple[Expression, Expression]]]:
        """The inexact arguments of each node, with their partials. Arguments come before nodes."""
        nodes = walk(self.equations, is_leaf=lambda node: not node.symbols)
        return {
            node: _sources_of_noise(node) if node.symbols and node.args else [] for node in nodes
        }

    @cached_property
    def _noise_terms(self) -> tuple[Expression, ...]:
        slopes = (partial for sources in self._noise_sources.values() for partial, _ in sources)
        return (*self._noise_sources, *slopes)

    @cached_property
    def linearisation_terms(self) -> tuple[Expression, ...]:
        """The expressions whose values the residual, the Jacobian and ``noise`` need."""
        return (*self._noise_terms, *self.jacobian)

    def _values(
        self, expressions: Sequence[Expression], x: Values, parameters: Parameters
    ) -> list[Any]:
        names = {**parameters, **dict(zip(self.unknowns, x, strict=True))}
        return evaluate(expressions, names, NUMPY_REAL if np.isrealobj(x) else NUMPY)

    def residual(self, x: Values, parameters: Parameters) -> Values:
        return np.stack(self._values(self.equations, x, parameters))

    def linearise(self, x: Values, parameters: Parameters) -> Linearisation:
        """Return the linearisation of the equations at the points ``x[unknown, point]``."""
        values = self._values(self.linearisation_terms, x, parameters)
        value = dict(zip(self.linearisation_terms, values, strict=True))
        with np.errstate(all="ignore"):
            noise, blur = self.noise(lambda node: np.abs(value[node]), np.where)

        def stack(table: dict[Expression, Any], rows: tuple[Expression, ...]) -> Any:
            dtype = np.result_type(*{table[row].dtype for row in rows})
            stacked: NDArray[Any] = np.empty((len(rows), *x.shape[1:]), dtype)
            for index, row in enumerate(rows):
                stacked[index] = table[row]
            return stacked

        jacobian = stack(value, self.jacobian).reshape(len(x), *x.shape)
        return Linearisation(
            stack(value, self.equations),
            jacobian,
            stack(noise, self.equations),
            blur + np.zeros(x.shape[1:]),
        )

    @np.errstate(all="ignore")
    def with_noise(
        self, x: Values, parameters: Parameters, error: NDArray[np.float64]
    ) -> tuple[Values, NDArray[np.float64]]:
        """Return the residual, and how much of it rounding and the unknowns' errors explain."""
        values = self._values(self._noise_terms, x, parameters)
        value = dict(zip(self._noise_terms, values, strict=True))
        more = dict(zip(map(symbol, self.unknowns), error, strict=True))
        noise = self.noise(lambda node: np.abs(value[node]), np.where, more)[0]
        residual, bound = (
            np.array([np.broadcast_to(table[f], x.shape[1:]) for f in self.equations])
            for table in (value, noise)
        )
        return residual, bound

    def noise(
        self,
        size: Callable[[Expression], Any],
        where: Callable[..., Any],
        errors: Mapping[Expression, Any] | None = None,
        epsilon: Any = EPSILON,
    ) -> tuple[dict[Expression, Any], Any]:
        """Return the noise of each node, and the blur, for rows of points or for one lane."""
        noise: dict[Expression, Any] = {}
        blur: Any = 0.0
        for node, sources in self._noise_sources.items():
            noise[node], row = epsilon * size(node), FUNCTIONS.get(node.op)
            if errors and node in errors:
                noise[node] = noise[node] + errors[node]
            if row and row.ulps and sources:
                slope, argument = sources[-1]
                shaken = size(slope) * size(argument)
                shaken = size(node) + where(shaken < np.inf, shaken, 0.0)
                noise[node] = noise[node] + row.ulps * epsilon * shaken
            for partial, arg in sources:
                if node.op in ("+", "-", "neg"):
                    noise[node] = noise[node] + noise[arg]
                    continue
                carried = size(partial) * noise[arg]
                # An infinite slope, at a branch point, explains nothing.
                noise[node] = noise[node] + where(carried < np.inf, carried, 0.0)
                if row and row.is_periodic:
                    blur = where((carried > 0) & (noise[arg] > blur), noise[arg], blur)
        return noise, blur


def _sources_of_noise(node: Expression) -> list[tuple[Expression, Expression]]:
    sources = list(zip(partials(node), node.args, strict=True))
    exact_exponent = node.op == "^" and not node.args[1].symbols
    return sources[:1] if exact_exponent else sources
