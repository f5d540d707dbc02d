"""Which instructions of a recorded program depend on which, so that a box carries only what it needs."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from simulation.compiler.instructions import NUMBERS, inputs_of, needed, reachable
from simulation.compiler.program import Program


class Jump(NamedTuple):
    """A switch that a level steers, and that makes the same level jump. All numbers are indices of instructions."""

    switch: int
    level: int
    #: The carried cells that depend on the switch within the step.
    moved: list[int]


class DataFlow:
    """The dependencies in a program. A cell counts as one value, whatever is stored in it and when.

    Parameters
    ----------
    program : Program
        The program.
    size_symbols : sequence of set
        The symbols on which each component's size depends.

    Attributes
    ----------
    needed : set
        The instructions that lead to an output.
    compared : set
        Those whose value reaches a comparison within a step, rather than only a sum over the steps.
    fractional : set
        Those whose value may have a fraction. The others are whole numbers, such as switches and counts of steps.
    open_choices : set
        Those whose value may depend on a `between`.
    symbols : mapping
        The symbols on which each instruction's value may depend.
    loops : mapping
        For each `each_step`, the instructions from it up to its `end`.
    carried : mapping
        For each `each_step`, the cells that it changes from one step to the next.
    feeding_back_twice : set
        The carried cells whose next value depends on their present value along more than one path.
    """

    def __init__(self, program: Program, size_symbols: Sequence[set[Hashable]]) -> None:
        self._instructions = instructions = program.instructions
        self._inputs = inputs_of(instructions)
        users: dict[int, list[int]] = defaultdict(list)
        for index, inputs in self._inputs.items():
            for earlier in inputs:
                users[earlier].append(index)

        self.needed = needed(instructions)
        self.loops = loops = {
            start: range(start, min(end for end in self._named("end") if end > start))
            for start in self._named("each_step")
        }
        comparisons = [index for index in self._named("if_above", "absolute", "round_up") if index in self.needed]
        in_steps = [index for index in comparisons if any(index in body for body in loops.values())]
        self.compared = reachable((earlier for index in in_steps for earlier in self._inputs[index]), self._inputs)
        self.fractional = self._fractional(program, users)
        self.open_choices = reachable(self._named("between"), users)
        self.symbols: dict[int, set[Hashable]] = defaultdict(set)
        for size in self._named("size"):
            for index in reachable([size], users):
                self.symbols[index] |= size_symbols[instructions[size][1]]
        self.carried = {start: self._carried_through(body) for start, body in loops.items()}
        self.feeding_back_twice = {
            cell for start, body in loops.items() for cell in self.carried[start] if self._paths(cell, body)[cell] > 1
        }

    def jump_in(self, start: int) -> Jump | None:
        """The last jump in an `each_step`, if it has one."""
        body = self.loops[start]
        levels = [cell for cell in self.carried[start] if cell in self.fractional and cell in self.feeding_back_twice]
        steered = {level: self._paths(level, body) for level in levels}
        for index in reversed(body):
            operation, *arguments = self._instructions[index]
            if operation != "if_above" or self.picks_greater(index) is not None or self.compares_whole_numbers(index):
                continue
            paths = self._paths(index, range(index + 1, body.stop))
            for level in levels:
                if paths[level] and any(steered[level][compared] for compared in arguments[:2]):
                    return Jump(index, level, [cell for cell in self.carried[start] if paths[cell]])
        return None

    def picks_greater(self, index: int) -> bool | None:
        """Whether an `if_above` is the greater or the lesser of the values that it compares. None if it is neither."""
        left, right, then, otherwise = (self._identity(argument) for argument in self._instructions[index][1:])
        if (then, otherwise) == (left, right):
            return True
        return False if (then, otherwise) == (right, left) else None

    def compares_whole_numbers(self, index: int) -> bool:
        """Whether an `if_above` compares only whole numbers, and numbers that all designs share."""
        compared = self._instructions[index][1:3]
        return all(value not in self.fractional or self._instructions[value][0] in NUMBERS for value in compared)

    def _identity(self, index: int) -> Hashable:
        """A number is recorded anew at each use."""
        instruction = self._instructions[index]
        return instruction if instruction[0] in NUMBERS else index

    def _fractional(self, program: Program, users: Mapping[int, list[int]]) -> set[int]:
        numbers = {"constant": program.constants(), "series": program.series()}
        sources = self._named("size", "divide", "between")
        for index in self._named(*numbers):
            kind, row = self._instructions[index]
            values = numbers[kind][row]
            if np.any(values != np.round(values)):
                sources.append(index)

        def takes_value(user: int, index: int) -> bool:
            operation, *arguments = self._instructions[user]
            return index in arguments[2:] if operation == "if_above" else True

        takers = {index: [user for user in own if takes_value(user, index)] for index, own in users.items()}
        return reachable(sources, takers)

    def _named(self, *operations: str) -> list[int]:
        return [index for index, instruction in enumerate(self._instructions) if instruction[0] in operations]

    def _carried_through(self, body: range) -> list[int]:
        stored = {self._instructions[index][1] for index in self._named("store") if index in body}
        return sorted(cell for cell in stored & self.needed if cell < body.start)

    def _paths(self, source: int, body: range) -> dict[int, int]:
        """How many paths lead from a cell or a value to each instruction of the body, and to each cell at its end."""
        paths: dict[int, int] = defaultdict(int, {source: 1})
        for index in body:
            operation, *arguments = self._instructions[index]
            paths[index] = sum(paths[earlier] for earlier in self._inputs[index])
            if operation == "store":
                paths[arguments[0]] = paths[index]
        return paths
