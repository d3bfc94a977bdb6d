import subprocess
import sys
from pathlib import Path
from unittest.mock import patch

import numpy as np
from typer.testing import CliRunner

import basins
from basins.cli.main import app
from basins.expressions.parsing.scope import Scope
from basins.report.formats import spelled
from basins.studies.subject import Subject
from basins.studies.summary import SUMMARY

CONFIGS = Path(__file__).parent.parent / "configs"
BOGGS = ["x1^2 - x2 = -1", "x1 - cos(pi*x2/2) = 0"]
EXAMPLE_3 = ["x1*x2 + x1*x2^2 = 24", "2*x1^2*x2 - x1^2 = 20"]
HIMMELBLAU = ["x^2 + y = 11", "x + y^2 = 7"]
COMMAND = [sys.executable, "-m", "basins"]


def parse_equation(text, names):
    ((equation, _),) = Scope(names).each(text, "equation")
    return equation


def span(first, last, points=41):
    return {"from": first, "to": last, "points": points}


def square(names, half, points=41):
    return {name: span(-half, half, points) for name in names.split()}


def plane(half, points=41):
    return square("re im", half, points)


def sweep(equations, start, methods="newton", **keys):
    return basins.run({"equations": equations, "start": start, "methods": methods, **keys})


def converged(dataset):
    return dataset["status"].isin([basins.Status.REAL, basins.Status.COMPLEX])


def share_of(cells, root):
    """The percentage of the cells that reached a root."""
    distance = np.abs(basins.reached_roots(cells).values - np.asarray(root)).max(axis=-1)
    return 100 * (distance < 1e-3).mean()


def assert_same_arrays(first, second):
    assert set(first.variables) == set(second.variables)
    for name in first.variables:
        np.testing.assert_array_equal(first[name].values, second[name].values, name)


def cli(*arguments, **options):
    return subprocess.run(
        [*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=200, **options
    )


def with_labels(dataset, labels):
    """A sweep's dataset with other basins painted on it; -1 is a failure."""
    labels = np.broadcast_to(labels, dataset["root"].shape).astype(np.int32)
    status = np.where(labels < 0, basins.Status.DIVERGED, basins.Status.REAL).astype(np.uint8)
    return dataset.assign(
        root=dataset["root"].copy(data=labels), status=dataset["status"].copy(data=status)
    )


def command(*arguments):
    """Run a command in this process, which is much quicker than ``cli``. Returns its output."""
    # With one core, ``run`` starts no second process for its summary.
    with patch("basins.cli.presenter.cores", lambda: 1):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def summary_text(store):
    """What ``basins run`` prints of a finished store."""
    return spelled(SUMMARY.tables(SUMMARY.compute(Subject(store))), "text")
