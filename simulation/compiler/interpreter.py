"""Runs a recorded program without compiling it, with the kernel's results to the last bit.

It is about ten times slower than a kernel. But a long program takes LLVM many seconds, which a short series never
earns back.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from energy_system.machine_code import compiled
from energy_system.schema import Floats
from simulation.compiler.instructions import Instruction, split

LANES = 64
SLOWDOWN = 10

_LOOPS = ("each_step", "loop")
_OPERATIONS = (
    *("add", "subtract", "multiply", "divide", "if_above", "absolute", "round_up"),
    *("literal", "constant", "series", "size", "output", "cell", "load", "store", "each_step", "end"),
    *("trace", "loop", "leave_unless_any_above"),
)
_ADD, _SUBTRACT, _MULTIPLY, _DIVIDE, _IF_ABOVE, _ABSOLUTE, _ROUND_UP = range(7)
_LITERAL, _CONSTANT, _SERIES, _SIZE, _OUTPUT, _CELL, _LOAD, _STORE, _EACH_STEP, _END = range(7, 17)
_TRACE, _LOOP, _LEAVE_UNLESS_ANY_ABOVE = range(17, 20)


class Interpreter:
    """Is called like a compiled kernel."""

    def __init__(self, instructions: Sequence[Instruction]) -> None:
        registers = _registers(instructions)
        self._register_count = max(registers, default=0) + 1
        #: For each instruction: its operation, its result's register, its row, and its arguments' registers.
        #: The row of a loop's end or exit is the place of that loop's start, whose "result" is the place of its end.
        self._code = np.zeros((len(instructions), 7), dtype=np.uint32)
        starts: list[int] = []
        for index, instruction in enumerate(instructions):
            (operation, *rest), references = split(instruction)
            if operation not in _OPERATIONS:
                raise NotImplementedError(f"the interpreter does not know the instruction {instruction!r}")
            if operation in _LOOPS:
                starts.append(index)
            elif operation == "leave_unless_any_above":
                rest = [starts[-1]]
            elif operation == "end":
                rest = [starts.pop()]
                self._code[rest[0], 1] = index
            row = [_OPERATIONS.index(operation), registers[index], int(rest[0]) if rest else 0]
            row += [registers[reference] for reference in references]
            self._code[index, : len(row)] = row

    def __call__(self, constants: Floats, series: Floats, sizes: Floats, outputs: Floats, traces: Floats) -> None:
        values = np.zeros((self._register_count, LANES))
        _compiled_run(self._code, values, constants, series, sizes, outputs, traces)


def _registers(instructions: Sequence[Instruction]) -> list[int]:
    """A register for each result. It is used again after the last reader, so that all of them stay in the cache."""
    last_reader = list(range(len(instructions)))
    starts = []
    for index, instruction in enumerate(instructions):
        for reference in split(instruction)[1]:
            last_reader[reference] = index
        if instruction[0] in _LOOPS:
            starts.append(index)
        elif instruction[0] == "end":
            loop_start = starts.pop()
            # What comes from before a loop is read again in its next step.
            for earlier in range(loop_start):
                if last_reader[earlier] > loop_start:
                    last_reader[earlier] = index
    freed_after: dict[int, list[int]] = {}
    free: list[int] = []
    registers: list[int] = []
    count = 0
    for index in range(len(instructions)):
        # A cell in a loop may be read after it, so nothing that runs before the loop is left may share its register.
        if not free or instructions[index][0] == "cell":
            free.append(count)
            count += 1
        registers.append(free.pop())
        freed_after.setdefault(last_reader[index], []).append(registers[index])
        free += freed_after.pop(index, [])
    return registers


def _run(
    code: Any, values: Floats, constants: Floats, series: Floats, sizes: Floats, outputs: Floats, traces: Floats
) -> None:
    # As a constant, it would let LLVM unroll the loops instead of vectorising them.
    lanes = values.shape[1]
    for first in range(0, sizes.shape[1], lanes):
        at = step = 0
        while at < len(code):
            operation, to, row = code[at, 0], code[at, 1], code[at, 2]
            a, b, c, d = code[at, 3], code[at, 4], code[at, 5], code[at, 6]
            if operation == _ADD:
                for lane in range(lanes):
                    values[to, lane] = values[a, lane] + values[b, lane]
            elif operation == _MULTIPLY:
                for lane in range(lanes):
                    values[to, lane] = values[a, lane] * values[b, lane]
            elif operation == _IF_ABOVE:
                for lane in range(lanes):
                    then, otherwise = values[c, lane], values[d, lane]
                    values[to, lane] = then if values[a, lane] > values[b, lane] else otherwise
            elif operation == _SUBTRACT:
                for lane in range(lanes):
                    values[to, lane] = values[a, lane] - values[b, lane]
            elif operation == _DIVIDE:
                for lane in range(lanes):
                    values[to, lane] = values[a, lane] / values[b, lane]
            elif operation == _ABSOLUTE:
                for lane in range(lanes):
                    values[to, lane] = abs(values[a, lane])
            elif operation == _ROUND_UP:
                for lane in range(lanes):
                    values[to, lane] = np.ceil(values[a, lane])
            elif operation in (_LOAD, _STORE):
                target, source = (to, a) if operation == _LOAD else (a, b)
                for lane in range(lanes):
                    values[target, lane] = values[source, lane]
            elif operation in (_LITERAL, _CONSTANT, _SERIES):
                number = float(row)
                if operation != _LITERAL:
                    number = constants[row] if operation == _CONSTANT else series[row, step]
                for lane in range(lanes):
                    values[to, lane] = number
            elif operation == _SIZE:
                for lane in range(lanes):
                    values[to, lane] = sizes[row, first + lane]
            elif operation == _OUTPUT:
                for lane in range(lanes):
                    outputs[row, first + lane] = values[a, lane]
            elif operation == _TRACE:
                traces[row, step] = values[a, 0]
            elif operation == _EACH_STEP:
                is_backwards = row
                step = series.shape[1] - 1 if is_backwards else 0
            elif operation == _LEAVE_UNLESS_ANY_ABOVE:
                stays = False
                for lane in range(lanes):
                    stays |= values[a, lane] > values[b, lane]
                if not stays:
                    at = int(code[row, 1])
            elif operation == _END and code[row, 0] == _LOOP:
                at = int(row)
            elif operation == _END:
                is_backwards = code[row, 2]
                step += -1 if is_backwards else 1
                if 0 <= step < series.shape[1]:
                    at = int(row)
            at += 1


_compiled_run = compiled(_run, nogil=True, error_model="numpy")
