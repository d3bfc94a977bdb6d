"""A network's equations in factored form, ``E y = p``.

The unknowns ``x`` are the magnitudes at PQ buses, then the angles in radians at all but slacks.
The terms ``y`` are ``U = V²`` at PQ buses, then ``K = Vi Vj cos θij`` and ``L = Vi Vj sin θij`` for
each connected pair. The rows are Q and then P, in the order of the unknowns, so that the large
entries of the Jacobian lie on its diagonal. Everything is analytic, so ``x`` may be complex.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from basins.arrays import EPSILON, Mask
from basins.errors import InputError
from basins.networks.dense import LARGEST_DENSE, solve_dense
from basins.networks.network import FREE_SLACK, PQ, PV, Network
from basins.networks.superlu import Pattern, factorise

Array = NDArray[Any]
"""A real or complex array, with cells along the last axis."""
LARGE_SHIFT = np.radians(45)


def compact(matrix: Any) -> Any:
    """Return a matrix in CSR form with short indices and no stored zeros.

    Its products are bound by memory.
    """
    rows = matrix.tocsr()
    rows.eliminate_zeros()
    return sparse.csr_array(
        (rows.data, rows.indices.astype("i4"), rows.indptr.astype("i4")), rows.shape
    )


def product(matrix: Any, vectors: Array) -> Array:
    """Multiply by a real sparse matrix, taking real and imaginary parts alike at half the cost."""
    return np.asarray(matrix @ np.ascontiguousarray(vectors).view(float)).view(vectors.dtype)


class Form:
    def __init__(self, network: Network) -> None:
        self.network = network
        kind, Y = network.kind, network.admittance
        self.magnitudes = np.flatnonzero((kind == PQ) | (kind == FREE_SLACK))
        self.angles = np.flatnonzero((kind == PQ) | (kind == PV))
        """The buses of the unknowns."""
        self.size = len(self.magnitudes) + len(self.angles)
        pairs = sparse.triu(abs(Y) + abs(Y.T), 1).tocoo()
        self.i, self.j = pairs.row.astype(np.intp), pairs.col.astype(np.intp)

        apart = np.radians(network.turns[self.i] - network.turns[self.j])
        self.usual_turn = np.where(np.abs(apart) > LARGE_SHIFT, apart, 0)[:, None]
        """``θij`` is counted from here, so that no phase shifter puts it across the cut."""

        # Each bus's place among the unknowns; a fixed value follows after all of them.
        buses = np.arange(len(kind))
        self.vm_places, self.va_places = self.size + buses, self.size + len(kind) + buses
        self.vm_places[self.magnitudes] = np.arange(len(self.magnitudes))
        self.va_places[self.angles] = len(self.magnitudes) + np.arange(len(self.angles))
        vm, va = network.flat_vm[:, None], np.radians(network.flat_va)[:, None]
        self.fixed, self._fixed_logarithms = np.vstack([vm, va]), np.vstack([np.log(vm), va])
        a, angle = self.at_buses(np.zeros((self.size, 1)), in_logarithms=True)
        self.fixed_growth = a[self.i] + a[self.j]
        self.fixed_turn = angle[self.i] - angle[self.j] - self.usual_turn
        """What fixed voltages add to ``ln |W|`` and to ``arg W``, with ``W = K + iL``."""

        own, power = np.conj(Y.diagonal()), self._power()
        self.E = compact(sparse.vstack([power[self.magnitudes].imag, power[self.angles].real]))
        self.known = self.rows(np.where(self.vm_places < self.size, 0, own * network.flat_vm**2))
        """What fixed magnitudes add to each row."""
        self.rounding = 2 * EPSILON * abs(self.E).sum(axis=1)[:, None]
        """Next to a branch of almost no impedance, a mismatch cannot get below this."""

    def _power(self) -> Any:
        """Return the matrix that takes ``y`` to the complex power at each bus."""
        Y, U = self.network.admittance, np.arange(len(self.magnitudes))
        K = len(U) + np.arange(len(self.i))
        L = K + len(K)
        own, forth, back = Y.diagonal()[self.magnitudes], Y[self.i, self.j], Y[self.j, self.i]
        rotation = np.exp(-1j * self.usual_turn[:, 0])
        forth, back = forth * rotation, back * rotation.conj()
        values = np.concatenate([own, forth, -1j * forth, back, 1j * back]).conj()
        buses = np.concatenate([self.magnitudes, self.i, self.i, self.j, self.j])
        places = buses, np.concatenate([U, K, L, K, L])
        return sparse.coo_array((values, places), (Y.shape[0], len(U) + 2 * len(K))).tocsr()

    def rows(self, power: Array) -> Array:
        """Return the parts of a complex power at each bus that belong in the equations' rows."""
        return np.append(power[self.magnitudes].imag, power[self.angles].real)

    def at_buses(self, x: Array, in_logarithms: bool = False) -> tuple[Array, Array]:
        """Return the magnitude, or its logarithm, and the angle at every bus."""
        fixed = self._fixed_logarithms if in_logarithms else self.fixed
        known = np.concatenate([x, np.broadcast_to(fixed, (len(fixed), x.shape[1]))])
        return known.take(self.vm_places, 0), known.take(self.va_places, 0)

    def terms(self, x: Array) -> Array:
        V, angle = self.at_buses(x)
        if np.iscomplexobj(x):
            # One exponential is much cheaper than a complex sine and cosine.
            turn = np.exp(1j * angle)
            forth, back = V * turn, V / turn
            c, s = (forth + back) * 0.5, (forth - back) * -0.5j
        else:
            c, s = V * np.cos(angle), V * np.sin(angle)
        ci, cj, si, sj = (part.take(end, 0) for part in (c, s) for end in (self.i, self.j))
        K, L = ci * cj + si * sj, si * cj - ci * sj
        if self.usual_turn.any():
            cos, sin = np.cos(self.usual_turn), np.sin(self.usual_turn)
            K, L = K * cos + L * sin, L * cos - K * sin
        return np.concatenate([x[: len(self.magnitudes)] ** 2, K, L])

    def split(self, y: Any) -> tuple[Any, Any, Any]:
        """Split the terms into ``U``, ``K`` and ``L``."""
        first, pairs = len(self.magnitudes), len(self.i)
        return y[:first], y[first : first + pairs], y[first + pairs :]

    @cached_property
    def jacobian(self) -> tuple[Pattern, Any]:
        """The Jacobian's pattern, and the matrix that takes ``y`` to the pattern's values.

        The Jacobian ``H = E F⁻¹ C``, by ``ln V`` and the angles, is linear in ``y``.
        """
        U, K, L = self.split(np.arange(self.E.shape[1]))
        vi, vj, ai, aj = (
            at[end] for at in (self.vm_places, self.va_places) for end in (self.i, self.j)
        )
        # The slope of a term by an unknown is a factor times a term.
        slopes = [
            (U, U, 2.0, U),
            (K, ai, -1.0, L),
            (K, aj, 1.0, L),
            (L, ai, 1.0, K),
            (L, aj, -1.0, K),
        ]
        slopes += [(own, v, 1.0, own) for own in (K, L) for v in (vi, vj)]
        term, unknown, factor, source = (
            np.concatenate(parts)
            for parts in zip(*(np.broadcast_arrays(*s) for s in slopes), strict=True)
        )
        free = np.flatnonzero(unknown < self.size)
        products = self.E.tocsc()[:, term[free]].tocoo()
        slope = free[products.col]
        pattern, place = Pattern.ordered(products.row, unknown[slope], self.size)
        values = products.data * factor[slope]
        shape = pattern.entries, self.E.shape[1]
        return pattern, compact(sparse.coo_array((values, (place, source[slope])), shape))

    def solve(self, y: Array, rhs: Array) -> tuple[Array, Mask]:
        """Return ``H(y)⁻¹ rhs``, and whether ``H`` is singular."""
        return self.solve_with(product(self.jacobian[1], y), rhs)

    def solve_with(self, values: Array, rhs: Array) -> tuple[Array, Mask]:
        """Solve with these values in the Jacobian's pattern. ``rhs`` may have a middle axis."""
        pattern = self.jacobian[0]
        if self.size > LARGEST_DENSE:
            return pattern.solve(values, rhs)
        sides = rhs if rhs.ndim == 3 else rhs[:, None]
        x = solve_dense(*pattern.places, values, sides)
        is_given = np.isfinite(values).all(axis=0) & np.isfinite(sides).all(axis=(0, 1))
        return np.reshape(x, rhs.shape), np.asarray(np.isnan(x).any(axis=(0, 1)) & is_given)

    @cached_property
    def projection(self) -> tuple[Any, Any]:
        """The matrix ``Eᵀ``, and the factors of ``E Eᵀ``."""
        transpose = self.E.T.tocsr()
        if (factors := factorise((self.E @ transpose).tocsc())) is None:
            mend = "Look for branches of almost no impedance, or use Newton's method."
            raise InputError("the factored method's E Eᵀ is singular", mend)
        return transpose, factors

    def multipliers(self, mismatch: Array) -> Any:
        """Return ``(E Eᵀ)⁻¹`` times the mismatch."""
        factors, parts = self.projection[1], np.ascontiguousarray(mismatch).view(float)
        # Columns are solved one by one, so that no cell's rounding depends on those beside it.
        columns = np.column_stack([factors.solve(part, "T") for part in parts.T])
        return np.ascontiguousarray(columns).view(mismatch.dtype)

    def least_norm(self, mismatch: Array) -> Any:
        """Return ``Eᵀ (E Eᵀ)⁻¹`` times the mismatch."""
        return product(self.projection[0], self.multipliers(mismatch))


@lru_cache(maxsize=32)
def form_of(network: Network) -> Form:
    """Return a network's form, which is made once in each process, with its orderings."""
    return Form(network)
