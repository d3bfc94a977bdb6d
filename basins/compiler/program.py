"""A recorded step as a straight list of instructions, ordered so that few values wait at a time."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

from basins.compiler.graph import Graph, Operation
from basins.compiler.operations import INSTRUCTIONS

_LEAVES = frozenset({"own", "shared", "constant", "coefficient"})


class Instruction(NamedTuple):
    operation: Operation
    inputs: tuple[int, ...]
    outputs: dict[int, int]
    """The number of the value that each result becomes, for the results that are used."""

    @property
    def length(self) -> int:
        return INSTRUCTIONS.get(self.operation, 1) if isinstance(self.operation, str) else 1


@dataclass(frozen=True, eq=False)
class Program:
    """A list of instructions on numbered values.

    A lane's own values come first, then the shared ones, the coefficients, and the rest.
    """

    own: int
    shared: int
    coefficients: tuple[float, ...]
    constants: dict[int, float]
    instructions: list[Instruction]
    results: tuple[int, ...]

    @property
    def arguments(self) -> int:
        return self.own + self.shared + len(self.coefficients)

    @cached_property
    def length(self) -> int:
        """Roughly the number of operations that the program compiles to."""
        return sum(instruction.length for instruction in self.instructions)

    @cached_property
    def can_be_compiled(self) -> bool:
        return all(isinstance(instruction.operation, str) for instruction in self.instructions)

    @cached_property
    def digest(self) -> str:
        """A hash that is equal for programs that differ only in their coefficients."""
        whole = self.own, self.arguments, self.constants, self.results
        text = repr((whole, [tuple(instruction) for instruction in self.instructions]))
        return hashlib.sha256(text.encode()).hexdigest()

    @cached_property
    def last_uses(self) -> dict[int, int]:
        """The last instruction that reads each value. Results count as read after the end."""
        uses = {value: at for at, step in enumerate(self.instructions) for value in step.inputs}
        return uses | dict.fromkeys(self.results, len(self.instructions))


def program_of(graph: Graph, own: int, shared: int, results: Sequence[Any]) -> Program:
    wanted, nodes = list(map(graph.place, results)), graph.nodes
    order = list(_scheduled(nodes, wanted))
    coefficients = [index for index in order if nodes[index][0] == "coefficient"]
    value = {index: own + shared + place for place, index in enumerate(coefficients)}
    fresh = count(own + shared + len(coefficients))
    constants: dict[int, float] = {}
    instructions: dict[int, Instruction] = {}
    for index in order:
        kind, *arguments = nodes[index]
        if kind == "own":
            value[index] = arguments[0]
        elif kind == "shared":
            value[index] = own + arguments[0]
        elif kind == "constant":
            constants[value.setdefault(index, next(fresh))] = arguments[0]
        elif kind == "result":
            outputs = instructions[arguments[0]].outputs
            outputs[arguments[1]] = value[index] = next(fresh)
        elif kind != "coefficient":
            instructions[index] = Instruction(kind, tuple(value[a] for a in arguments), {})
            value[index] = next(fresh)
    for index, instruction in instructions.items():
        if not instruction.outputs:
            instruction.outputs[0] = value[index]
    numbers = tuple(nodes[index][1] for index in coefficients)
    returned = tuple(value[index] for index in wanted)
    return Program(own, shared, numbers, constants, list(instructions.values()), returned)


def _sources(node: tuple[Any, ...]) -> tuple[int, ...]:
    if node[0] in _LEAVES:
        return ()
    return node[1:2] if node[0] == "result" else tuple(dict.fromkeys(node[1:]))


def _scheduled(nodes: list[tuple[Any, ...]], wanted: list[int]) -> Iterator[int]:
    """Order the nodes depth first, but do whatever frees a waiting value as soon as possible."""
    sources: dict[int, tuple[int, ...]] = {}
    readers: dict[int, list[int]] = {index: [] for index in wanted}
    pending = list(readers)
    while pending:
        index = pending.pop()
        sources[index] = _sources(nodes[index])
        for source in sources[index]:
            if source not in readers:
                readers[source] = []
                pending.append(source)
            readers[source].append(index)
    unread = {index: len(found) for index, found in readers.items()}
    missing = {index: len([s for s in found if sources[s]]) for index, found in sources.items()}
    done: set[int] = set()

    def is_due(index: int) -> bool:
        computed = [source for source in sources[index] if sources[source]]
        return len(computed) == 1 == len(sources[index]) or any(unread[s] == 1 for s in computed)

    pending = wanted[::-1]
    while pending:
        if (index := pending[-1]) in done:
            pending.pop()
        elif needed := [source for source in sources[index] if source not in done]:
            pending += reversed(needed)
        else:
            done.add(pending.pop())
            yield index
            for source in sources[index]:
                unread[source] -= 1
            for reader in readers[index] if sources[index] else ():
                missing[reader] -= 1
                if not missing[reader] and is_due(reader):
                    pending.append(reader)
