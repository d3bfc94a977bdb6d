"""A small MATPOWER case, of which the tests write twins in other formats."""

import numpy as np

from jobs.power_peers import whole_run

TWIN = {
    "baseMVA": 100.0,
    "bus": np.array(
        [
            [1, 3, 0, 0, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
            [2, 2, 20, 5, 0, 0, 1, 1, 0, 230, 1, 1.1, 0.9],
            [5, 1, 90, 30, 1, 12, 1, 1, 0, 230, 1, 1.1, 0.9],
            [7, 1, 40, 15, 0, 0, 1, 1, 0, 115, 1, 1.1, 0.9],
        ],
        float,
    ),
    "gen": np.array(
        [[1, 0, 0, 300, -300, 1.04, 100, 1, 300, 0], [2, 70, 0, 1, -1, 1.03, 100, 1, 100, 0]],
        float,
    ),
    "branch": np.array(
        [
            [1, 2, 0.01, 0.08, 0.10, 150, 0, 0, 0, 0, 1, -360, 360],
            [1, 5, 0.02, 0.12, 0.06, 150, 0, 0, 0, 0, 1, -360, 360],
            [2, 5, 0.015, 0.10, 0.08, 150, 0, 0, 0, 0, 1, -360, 360],
            [5, 7, 0.003, 0.09, 0, 80, 0, 0, 0.975, 5, 1, -360, 360],
        ]
    ),
    "version": "2",
}


def assert_twins(flow, twin, q_limits=False):
    peer = whole_run(twin, q_limits)
    own = flow.sel(bus=peer["bus"][:, 0])
    np.testing.assert_allclose([own["vm"], own["va"]], peer["bus"].T[7:9], atol=1e-8, rtol=0)
    np.testing.assert_allclose([flow["pf"], flow["qt"]], peer["branch"].T[[13, 16]], atol=1e-6)
