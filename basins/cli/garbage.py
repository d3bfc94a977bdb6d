"""How often a process of our own looks for garbage. A host program's setting is left alone."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


@contextmanager
def rare_collections() -> Iterator[None]:
    """For the whole life of a command. Its imports make many objects, and no garbage.

    Searching them again and again took 0.4 s of a 3 s command, and Python does it again at exit.
    """
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        gc.freeze()
