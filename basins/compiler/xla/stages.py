"""Cut a program into stages that XLA can each compile into one quick loop."""

from collections.abc import Iterator
from typing import NamedTuple

from basins.compiler.program import Instruction, Program

# XLA cuts a body of some thousand operations into functions that call one another without
# sharing results, which takes exponential time.
_LONGEST = 1500
# From 128 rows in and out, LLVM no longer vectorises the loop.
_WIDEST = 116


class Stage(NamedTuple):
    instructions: list[Instruction]
    inputs: list[int]
    shared: list[int]
    outputs: list[int]


def stages(program: Program) -> Iterator[Stage]:
    """Yield the stages in order. Each computes again what it needs that all lanes have alike."""
    uniform: dict[int, list[Instruction]] = {value: [] for value in program.constants}
    uniform |= {value: [] for value in range(program.own, program.arguments)}
    varying: list[tuple[int, Instruction]] = []
    for at, instruction in enumerate(program.instructions):
        if all(value in uniform for value in instruction.inputs):
            needed = _distinct([step for value in instruction.inputs for step in uniform[value]])
            uniform |= {value: [*needed, instruction] for value in instruction.outputs.values()}
        else:
            varying.append((at, instruction))
    # A result that no lane has a say in is given to the lanes by the last stage.
    alike = [value for value in dict.fromkeys(program.results) if value in uniform]
    while varying or alike:
        taken = _fitting(program, varying, uniform)
        own, varying = varying[:taken], varying[taken:]
        made = dict.fromkeys(value for _, step in own for value in step.outputs.values())
        read = dict.fromkeys(value for _, step in own for value in step.inputs if value not in made)
        outputs = [value for value in made if program.last_uses[value] > own[-1][0]]
        if not varying:
            read, outputs, alike = read | dict.fromkeys(alike), outputs + alike, []
        before = _distinct([step for value in read for step in uniform.get(value, ())])
        arguments = dict.fromkeys([*read, *(value for step in before for value in step.inputs)])
        yield Stage(
            [*before, *(step for _, step in own)],
            [value for value in read if value not in uniform] or [0],
            [value for value in arguments if program.own <= value < program.arguments],
            outputs,
        )


def _distinct(instructions: list[Instruction]) -> list[Instruction]:
    return list({id(instruction): instruction for instruction in instructions}.values())


def _fitting(
    program: Program, steps: list[tuple[int, Instruction]], uniform: dict[int, list[Instruction]]
) -> int:
    """Count how many of the next instructions go into one stage."""
    made, read, shared = set[int](), set[int](), set[int]()
    waiting = length = fitting = 0
    for count, (at, instruction) in enumerate(steps, 1):
        for value in set(instruction.inputs):
            if value in made:
                if program.last_uses[value] == at:
                    waiting -= 1
            elif value not in program.constants:
                (shared if value in uniform else read).add(value)
        made.update(instruction.outputs.values())
        waiting += len(instruction.outputs)
        length += instruction.length
        if length > _LONGEST or max(len(read), len(shared)) > _WIDEST:
            break
        if waiting <= _WIDEST:
            fitting = count
    return fitting
