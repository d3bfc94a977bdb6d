import gc
import os
import shutil
import tempfile

import pytest

from tests.engines import use_engine


def pytest_configure(config):
    """Many tests and their subprocesses compile the same kernels; let them share for one run."""
    # Tracing makes millions of objects, and looking for garbage among them is slow.
    gc.set_threshold(100_000)
    if "BASINS_CACHE" not in os.environ:
        folder = os.environ["BASINS_CACHE"] = tempfile.mkdtemp()
        config.add_cleanup(lambda: shutil.rmtree(folder))


@pytest.fixture(autouse=True)
def _compile_in_marked_tests(request, monkeypatch):
    if request.node.get_closest_marker("compiled"):
        use_engine(monkeypatch, "compiled")
