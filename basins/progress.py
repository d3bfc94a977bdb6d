"""How far a long call has come, and its bar in a notebook."""

import builtins
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from functools import wraps
from importlib import import_module
from typing import Any, Literal, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_SECONDS_UNSEEN, _SECONDS_BETWEEN_UPDATES = 1.0, 0.25


@dataclass(frozen=True)
class Progress:
    """How many cells have passed a stage. A resumed sweep does not begin at 0.

    A proof's ``counting`` and ``regions`` count parameter points and the cells between them.
    ``outages`` counts a network's branches.
    """

    stage: Literal["solving", "labelling", "counting", "regions", "outages"]
    done: int
    total: int


class Pace:
    """The rate and the time left, measured anew in each stage."""

    def __init__(self) -> None:
        self.stages: dict[str, tuple[float, int]] = {}

    def text(self, now: Progress) -> str:
        began, before = self.stages.setdefault(now.stage, (time.monotonic(), now.done))
        noun = {"counting": "points", "outages": "branches"}.get(now.stage, "cells")
        text = f"{now.done:,} of {now.total:,} {noun}"
        if now.done == before:
            return text
        rate = (now.done - before) / max(time.monotonic() - began, 1e-9)
        left = timedelta(seconds=round((now.total - now.done) / rate))
        return f"{text}, {rate:,.0f} {noun}/s, {left} left"


class _NotebookBar(threading.Thread):
    """A bar in plain HTML, since those of Rich and tqdm need widgets in the kernel and browser."""

    def __init__(self, task: str) -> None:
        super().__init__(daemon=True)
        self.task, self.began, self.ended = task, time.monotonic(), threading.Event()
        self._pace, self._handle = Pace(), None
        self._state = task, ""

    def report(self, now: Progress) -> None:
        self._state = f"{now.stage}: {self._pace.text(now)}", f"value={now.done} max={now.total}"

    def run(self) -> None:
        self.ended.wait(_SECONDS_UNSEEN)
        while not self.ended.is_set():
            self._show(*self._state)
            self.ended.wait(_SECONDS_BETWEEN_UPDATES)

    def finish(self, succeeded: bool) -> None:
        self.ended.set()
        self.join()
        if self._handle is not None:
            seconds = time.monotonic() - self.began
            text = f"{self.task} {'took' if succeeded else 'stopped after'} {seconds:.1f} s"
            self._show(text, f"value={int(succeeded)} max=1")

    def _show(self, text: str, position: str) -> None:
        forms = {"text/plain": text, "text/html": f"<progress {position}></progress> {text}"}
        display: Any = import_module("IPython.display").display
        if self._handle is None:
            self._handle = display(forms, raw=True, display_id=True)
        else:
            self._handle.update(forms, raw=True)


_caller = threading.local()


def _in_a_notebook_cell() -> bool:
    # IPython gives the code that it runs this function, so that none need import it.
    shell = getattr(builtins, "get_ipython", lambda: None)()
    return hasattr(shell, "kernel") and threading.current_thread() is threading.main_thread()


def to_the_bar(now: Progress) -> None:
    """Report progress to the notebook's bar. This is used where a caller gives no ``progress``."""
    if bar := getattr(_caller, "bar", None):
        bar.report(now)


def with_a_bar(task: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Make a long call show a bar in a notebook, unless it is given a ``progress`` of its own."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def watched(*args: P.args, **kwargs: P.kwargs) -> T:
            if hasattr(_caller, "bar") or not _in_a_notebook_cell():
                return function(*args, **kwargs)
            bar = None if kwargs.get("progress") else _NotebookBar(task)
            succeeded = False
            try:
                _caller.bar = bar
                if bar:
                    bar.start()
                result, succeeded = function(*args, **kwargs), True
                return result
            finally:
                del _caller.bar
                if bar:
                    bar.finish(succeeded)

        return watched

    return decorate
