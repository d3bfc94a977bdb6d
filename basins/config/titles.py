"""A solver's label in words. ``factored(x^2=1)`` reads like an equation, but names a branch."""

from typing import NamedTuple

from basins.config.choices import OPTIONS
from basins.methods import Factored


class Labelled(NamedTuple):
    method: str
    options: dict[str, str]
    branches: dict[str, str]


def parts_of(label: str) -> Labelled:
    """Split a solver's label into its method, its options and its branches.

    The label is read from the end, since a user's own method may have any name.
    """
    if not label.endswith(")"):
        return Labelled(label, {}, {})
    settings, depth, method = [""], 0, label
    for at in reversed(range(len(label))):
        if label[at] in ")]}":
            depth += 1
        elif label[at] in "([{":
            depth -= 1
        if not depth:
            method = label[:at]
            break
        if label[at] == "," and depth == 1:
            settings.insert(0, "")
        elif at < len(label) - 1:
            settings[0] = label[at] + settings[0]
    pairs = {key.strip(): value for key, _, value in (s.rpartition("=") for s in settings)}
    options = {k: v for k, v in pairs.items() if method != Factored.name or k in OPTIONS}
    if depth or not all(pairs) or not all(map(str.isidentifier, options)):
        return Labelled(label, {}, {})
    return Labelled(method, options, {k: v for k, v in pairs.items() if k not in options})


def solver_title(label: str) -> str:
    method, options, branches = parts_of(label)
    chosen = [f"{branch} of {key}" for key, branch in branches.items()]
    settings = [f"{key} = {value}" for key, value in options.items() if key != value]
    if chosen:
        settings.append(f"branch {', '.join(chosen)}")
    return ", ".join([method, *settings])
