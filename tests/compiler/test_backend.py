"""Another version of JAX may lack what this one has."""

import json
import os
import subprocess
import sys

import numpy as np
import pytest

import basins
from basins.compiler import real
from basins.compiler.graph import Graph
from basins.compiler.program import program_of
from basins.compiler.xla import backend, fusion
from tests.engines import ALWAYS_COMPILE
from tests.helpers import BOGGS, square

CONFIG = {"equations": BOGGS, "start": square("x1 x2", 3, 24), "methods": "factored"}
LACKS = {
    "the width of vectors": "options['xla_cpu_gone'] = options.pop('xla_cpu_prefer_vector_width')",
    "the name of a pass": "options['xla_disable_hlo_passes'] = 'renamed'",
    "the barrier": "del jax.lax.optimization_barrier",
    "saving and more": "sys.modules['jax.experimental.serialize_executable'] = None\n"
    "options['xla_gone'] = 1",
}


def test_this_version_of_jax_has_all_that_we_use():
    assert backend.compiler_options() == backend.CPU_OPTIONS
    assert fusion._reducers_run_once()
    assert not backend.has_fallen_back()


def test_a_fused_step_computes_each_value_once():
    """Left to itself, XLA computes what several results share again for each of them."""
    graph = Graph(False)
    (x,) = graph.inputs("own", 1)
    shared = real.floor(x)
    program = program_of(graph, 1, 0, [shared + 1, shared * x, x - shared])

    def floors(fuse):
        with backend.own_settings():
            step = fusion.compiled(fusion.over_lanes(program, fuse))
            lowered = step.lower([np.ones(1024)], list(np.array(program.coefficients)))
            return lowered.compile().as_text().count(" floor(")

    assert floors(fuse=True) == 1 < floors(fuse=False)


@pytest.mark.slow
@pytest.mark.compiled
@pytest.mark.parametrize("lack", LACKS)
def test_the_plain_way_gives_one_warning_and_the_same_roots(tmp_path, lack):
    code = (
        "import sys, jax, basins; from basins.compiler.xla.backend import CPU_OPTIONS as options\n"
        f"{LACKS[lack]}\n"
        f"{ALWAYS_COMPILE}\n"
        f"print(basins.reached_roots(basins.run({CONFIG!r})).fillna(9).real.values.tolist())"
    )
    environment = os.environ | {"BASINS_CACHE": str(tmp_path)}
    result = subprocess.run(
        [sys.executable, "-c", code], env=environment, capture_output=True, text=True
    )
    assert result.stderr.count("Warning") == result.stderr.count("takes a slower way") == 1, (
        result.stderr
    )
    assert not any(tmp_path.iterdir())
    expected = basins.reached_roots(basins.run(CONFIG)).fillna(9).real.values
    # Rounding moves a few chaotic orbits.
    assert np.isclose(json.loads(result.stdout), expected, 0, 1e-12).mean() > 0.99
