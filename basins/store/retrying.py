"""Sit out a storage error that passes."""

import errno
import logging
import math
import os
from collections.abc import Callable
from typing import TypeVar

from basins.errors import InputError

Result = TypeVar("Result")

_SECONDS, _FIRST_PAUSE, _LONGEST_PAUSE = 30.0, 0.02, 4.0
# These errors tell of a wrong path or request, unless the same place has just worked.
_MISTAKES = (FileNotFoundError, FileExistsError, NotADirectoryError, IsADirectoryError)
_MISTAKEN = {errno.EINVAL, errno.ENOSYS, errno.ENAMETOOLONG, errno.ELOOP, errno.EFBIG}

_log = logging.getLogger("basins.store")


def is_read_only(error: OSError) -> bool:
    return isinstance(error, PermissionError) or error.errno == errno.EROFS


def may_pass(error: OSError) -> bool:
    """Tell whether an error is worth another try, at a place that is not yet known to work."""
    # An error with no number is a protocol's own, such as an unknown host or missing credentials.
    is_mistake = isinstance(error, _MISTAKES) or error.errno in (None, *_MISTAKEN)
    return not (is_mistake or is_read_only(error))


def patience() -> float:
    text = os.environ.get("BASINS_RETRY_SECONDS") or _SECONDS
    try:
        if not 0 <= (seconds := float(text)) < math.inf:
            raise ValueError
    except ValueError:
        raise InputError(f"BASINS_RETRY_SECONDS cannot be {text!r}", "Give 0 or more.") from None
    return seconds


def retried(action: Callable[[], Result], place: str, is_known_to_work: bool) -> Result:
    def is_worth_it(error: BaseException) -> bool:
        return isinstance(error, OSError) and (is_known_to_work or may_pass(error))

    try:
        return action()
    except OSError as error:
        if not (is_worth_it(error) and (seconds := patience())):
            raise
        _log.warning(
            "%s: %s. Trying again for up to %g s.", place, error.strerror or error, seconds
        )
    # Only a failure pays for this import.
    import tenacity

    return tenacity.Retrying(
        stop=tenacity.stop_after_delay(seconds),
        wait=tenacity.wait_random_exponential(_FIRST_PAUSE, min(_LONGEST_PAUSE, seconds / 4)),
        retry=tenacity.retry_if_exception(is_worth_it),
        reraise=True,
    )(action)
