"""Keep a process that lives for months from holding on to memory that it no longer uses."""

import ctypes
import gc
import sys
import threading
import time
from functools import cache

_SECONDS_BETWEEN = 15


@cache
def keep_returning_memory() -> None:
    """Start one thread that now and then collects garbage and returns memory to the system.

    Python counts its garbage in objects, though those of one figure hold megabytes. And glibc by
    itself returns only the end of its heap, which each compiled step pins down.
    """
    trim = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None

    def again_and_again() -> None:
        while True:
            time.sleep(_SECONDS_BETWEEN)
            gc.collect()
            if trim:
                trim(0)

    threading.Thread(target=again_and_again, daemon=True).start()
