"""The same iterations as a competent user would write them with other tools.

Each takes starts by unknown and cell, and returns the last iterates and the counts; a count is 0
where the stopping rule was never met.
"""

import cmath
import math

import jax
import jax.numpy as jnp
import numba
import numpy as np
import optimistix
import scipy.optimize

TOLERANCE, LIMIT = 1e-5, 50
compiled = numba.njit(error_model="numpy")


@compiled
def _modulus(z):
    return math.sqrt(z.real * z.real + z.imag * z.imag)


@compiled
def _cramer(a, b, c, d, first, second):
    determinant = a * d - b * c
    if determinant == 0:
        return complex(math.nan), complex(math.nan)
    inverse = 1 / determinant
    return (first * d - b * second) * inverse, (a * second - c * first) * inverse


def _loop_over_pairs(step):
    @compiled
    def loop(starts, *branches):
        ends, counts = starts.copy(), np.zeros(starts.shape[1], np.int32)
        for cell in range(starts.shape[1]):
            a, b = starts[0, cell], starts[1, cell]
            for count in range(1, LIMIT + 1):
                new_a, new_b = step(a, b, *branches)
                change = _modulus(new_a - a) + _modulus(new_b - b)
                a, b = new_a, new_b
                if not TOLERANCE <= change < math.inf:
                    counts[cell] = count if change < TOLERANCE else 0
                    break
            ends[0, cell], ends[1, cell] = a, b
        return ends, counts

    return loop


@_loop_over_pairs
@compiled
def numba_factored_boggs(x1, x2, root_branch, cosine_branch):
    square, cosine = x1 * x1, cmath.cos(0.5 * math.pi * x2)
    first, second = 0.5 * (x2 - square - 1), 0.5 * (cosine - x1)
    # Adding 0j takes the cuts from above.
    square, cosine = square + first + 0j, cosine - second + 0j
    root = (1 - 2 * root_branch) * cmath.sqrt(square)
    angle = cmath.acos(cosine)
    if cosine_branch:
        angle = 2 * math.pi - angle
    sine = cmath.sin(angle)
    right = 2 * square - (x2 - first), x1 + second + sine * angle
    return _cramer(2 * root, -1 + 0j, 1 + 0j, 0.5 * math.pi * sine, right[0], right[1])


@_loop_over_pairs
@compiled
def numba_factored_example_3(x1, x2):
    a, d = x1 * x2, x1 * x1
    b, c = a * x2, d * x2
    first, second = 0.5 * (24 - a - b), 0.2 * (20 - 2 * c + d)
    a, b, c, d = a + first + 0j, b + first + 0j, c + 2 * second + 0j, d - second + 0j
    right = a * cmath.log(a) + b * cmath.log(b), 2 * c * cmath.log(c) - d * cmath.log(d)
    z1, z2 = _cramer(a + b, a + 2 * b, 4 * c - 2 * d, 2 * c, right[0], right[1])
    return cmath.exp(z1), cmath.exp(z2)


@compiled
def numba_newton_cube(starts):
    ends, counts = starts.copy(), np.zeros(starts.shape[1], np.int32)
    for cell in range(starts.shape[1]):
        z = starts[0, cell]
        for count in range(1, LIMIT + 1):
            square = z * z
            if square == 0:
                break
            step = (square * z - 1) / (3 * square)
            z -= step
            if step.real * step.real + step.imag * step.imag < TOLERANCE * TOLERANCE:
                counts[cell] = count
                break
        ends[0, cell] = z
    return ends, counts


@compiled
def numba_ostrowski_cube(starts):
    ends, counts = starts.copy(), np.zeros(starts.shape[1], np.int32)
    for cell in range(starts.shape[1]):
        z = starts[0, cell]
        for count in range(1, LIMIT + 1):
            square = z * z
            if square == 0:
                break
            value = square * z - 1
            newton = value / (3 * square)
            y = z - newton
            at_y = y * y * y - 1
            step = newton if value == 2 * at_y else newton + at_y / (value - 2 * at_y) * newton
            z -= step
            if step.real * step.real + step.imag * step.imag < TOLERANCE * TOLERANCE:
                counts[cell] = count
                break
        ends[0, cell] = z
    return ends, counts


@compiled
def numba_newton_ring(starts):
    """Solve ``x[k]^3 + x[k] + sin(x[k - 1]) = 2`` in real arithmetic, with LAPACK's solver."""
    n = len(starts)
    ends, counts = starts.real.copy(), np.zeros(starts.shape[1], np.int32)
    jacobian, residual = np.zeros((n, n)), np.empty(n)
    for cell in range(starts.shape[1]):
        x = ends[:, cell]
        for count in range(1, LIMIT + 1):
            for k in range(n):
                residual[k] = x[k] ** 3 + x[k] + math.sin(x[k - 1]) - 2
                jacobian[k, k], jacobian[k, k - 1] = 3 * x[k] ** 2 + 1, math.cos(x[k - 1])
            step = np.linalg.solve(jacobian, residual)
            x -= step
            if np.abs(step).sum() < TOLERANCE:
                counts[cell] = count
                break
    return ends, counts


@compiled
def numba_newton_kepler(eccentricity, mean_anomaly):
    ends, counts = mean_anomaly.copy(), np.zeros(len(mean_anomaly), np.int32)
    for cell in range(len(ends)):
        x, e = ends[cell], eccentricity[cell]
        for count in range(1, LIMIT + 1):
            step = (x - e * math.sin(x) - mean_anomaly[cell]) / (1 - e * math.cos(x))
            x -= step
            if abs(step) < TOLERANCE:
                counts[cell] = count
                break
        ends[cell] = x
    return ends.reshape(1, -1), counts


@jax.jit
def plain_vmap_factored_boggs(starts, root_branch, cosine_branch):
    E = jnp.array([[1.0, -1, 0, 0], [0, 0, 1, -1]])
    C = jnp.array([[1.0, 0], [0, 1], [1, 0], [0, math.pi / 2]])
    projector = E.T @ jnp.linalg.inv(E @ E.T)

    def step(carry):
        x, _, count = carry
        y = jnp.stack([x[0] ** 2, x[1], x[0], jnp.cos(math.pi / 2 * x[1])])
        y = y + projector @ (jnp.array([-1, 0]) - E @ y)
        angle = jnp.where(cosine_branch, 2 * math.pi - jnp.arccos(y[3]), jnp.arccos(y[3]))
        u = jnp.stack([(1 - 2 * root_branch) * jnp.sqrt(y[0]), y[1], y[2], angle])
        slopes = jnp.stack([2 * u[0], 1, 1, -jnp.sin(angle)])
        new = jnp.linalg.solve((E * slopes) @ C, E @ (slopes * u))
        return new, jnp.abs(new - x).sum(), count + 1

    def solve(x):
        x, change, count = jax.lax.while_loop(
            lambda carry: (carry[1] >= TOLERANCE) & (carry[2] < LIMIT), step, (x, jnp.inf, 0)
        )
        return x, jnp.where(change < TOLERANCE, count, 0)

    return jax.vmap(solve, in_axes=1, out_axes=(1, 0))(starts)


def _boggs(x, library):
    return library.array([x[0] ** 2 - x[1] + 1, x[0] - library.cos(math.pi / 2 * x[1])])


class _NewtonOnTheStep(optimistix.Newton):
    def terminate(self, fn, y, args, options, state, tags):
        return (state.step > 0) & (jnp.abs(state.diff).sum() < TOLERANCE), state.result


@jax.jit
def optimistix_newton_boggs(starts):
    solver = _NewtonOnTheStep(rtol=0, atol=TOLERANCE)

    def solve(start):
        found = optimistix.root_find(
            lambda x, _: _boggs(x, jnp), solver, start, max_steps=LIMIT, throw=False
        )
        stopped = jnp.abs(found.state.diff).sum() < TOLERANCE
        return found.value, jnp.where(stopped, found.stats["num_steps"], 0)

    return jax.vmap(solve, in_axes=1, out_axes=(1, 0))(starts.real)


def scipy_root_boggs(starts):
    """Solve with Powell's hybrid method, which is another iteration, so its results differ."""

    def jacobian(x, _):
        return [[2 * x[0], -1], [1, math.pi / 2 * math.sin(math.pi / 2 * x[1])]]

    found = [
        scipy.optimize.root(_boggs, x, (np,), jac=jacobian, tol=TOLERANCE) for x in starts.real.T
    ]
    counts = [one.nfev if one.success else 0 for one in found]
    return np.array([one.x for one in found]).T, np.array(counts)
