"""Compiles a recorded program into a numba kernel on float64 vectors, cached on disk.

Each instruction becomes one LLVM operation on a vector with a lane for each design of a block. So the kernel
is vectorised by construction and has no scalar tail. Every operation is rounded by itself and none is
reordered, so a design's result does not depend on its lane, its block or the processor's vector width.
"""

import hashlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from energy_system.machine_code import compiled
from energy_system.schema import Floats
from simulation.compiler import interpreter
from simulation.compiler.instructions import Instruction
from simulation.compiler.program import Program

#: Four AVX2 registers' worth: enough independent work to hide the latency of a storage's level.
LANES = 16
#: With less work than this, starting threads takes longer than they save.
_LEAST_SHARED_BLOCK_STEPS = 10_000

_DOUBLE = ir.DoubleType()
_INDEX = ir.IntType(64)
_ARITHMETIC = {"subtract": "fsub", "multiply": "fmul", "divide": "fdiv"}


class Kernel:
    """A program with its numbers, ready to run. It may serve several threads at once, or use `threads` itself.

    Fewer `lanes` suit a program that keeps many values at once. With `interpreted`, nothing is compiled.
    """

    def __init__(self, program: Program, threads: int = 1, lanes: int = LANES, interpreted: bool = False) -> None:
        self._threads = threads
        self._lanes = interpreter.LANES if interpreted else lanes
        instructions = tuple(program.instructions)
        self._function = interpreter.Interpreter(instructions) if interpreted else _compiled(instructions, lanes)
        self._operations = len(instructions) * program.steps * (interpreter.SLOWDOWN if interpreted else 1)
        # The last is for `_Emitter.add`.
        self._constants = np.append(program.constants(), 1.0)
        self._series = program.series()
        self._outputs = program.outputs
        self._traces = program.traces

    def operations_for(self, designs: int) -> int:
        """About the work of one call, in operations on one number. An unused lane costs as much as any."""
        return self._operations * -(-designs // self._lanes) * self._lanes

    def __call__(self, sizes: Floats) -> tuple[dict[Any, Floats], dict[Any, Floats]]:
        """The outputs for each row of sizes (designs, components), and the traces of the first."""
        blocks = -(-len(sizes) // self._lanes)
        if self._threads == 1 or blocks * self._series.shape[1] < _LEAST_SHARED_BLOCK_STEPS:
            return self._run(sizes)
        share = -(-blocks // self._threads) * self._lanes
        with ThreadPoolExecutor(self._threads) as pool:
            parts = list(pool.map(self._run, (sizes[first : first + share] for first in range(0, len(sizes), share))))
        return {name: np.concatenate([outputs[name] for outputs, _ in parts]) for name in self._outputs}, parts[0][1]

    def _run(self, sizes: Floats) -> tuple[dict[Any, Floats], dict[Any, Floats]]:
        count = len(sizes)
        padded = np.empty((sizes.shape[1], -(-count // self._lanes) * self._lanes))
        padded[:, :count] = sizes.T
        padded[:, count:] = padded[:, count - 1 : count]
        outputs = np.empty((len(self._outputs), padded.shape[1]))
        traces = np.empty((len(self._traces), self._series.shape[1]))
        self._function(self._constants, self._series, padded, outputs, traces)
        return dict(zip(self._outputs, outputs[:, :count], strict=True)), dict(zip(self._traces, traces, strict=True))


class _Emitter:
    """Writes the LLVM for one block of designs."""

    def __init__(self, builder: Any, arrays: list[Any], first_design: Any, lanes: int) -> None:
        self._lanes = lanes
        self._vector = ir.VectorType(_DOUBLE, lanes)
        self._builder = builder
        self._first_design = first_design
        self._constants, self._series, self._sizes, self._outputs, self._traces = arrays
        self._results: list[Any] = []
        self._loops: list[tuple[Any, Any, Any]] = []
        self._step: Any = None
        last = builder.sub(builder.extract_value(self._constants.shape, 0), _INDEX(1))
        self._one = self._broadcast(builder.gep(self._constants.data, [last]))

    def emit(self, instructions: tuple[Instruction, ...]) -> None:
        for operation, *arguments in instructions:
            if operation in _ARITHMETIC:
                result = getattr(self._builder, _ARITHMETIC[operation])(*(self._results[i] for i in arguments))
            else:
                result = getattr(self, operation)(*arguments)
            self._results.append(result)

    def _address(self, array: Any, row: int, column: Any) -> Any:
        width = self._builder.extract_value(array.shape, 1)
        return self._builder.gep(array.data, [self._builder.add(self._builder.mul(width, _INDEX(row)), column)])

    def _block_of(self, array: Any, row: int) -> Any:
        return self._builder.bitcast(self._address(array, row, self._first_design), self._vector.as_pointer())

    def _broadcast(self, address: Any) -> Any:
        first = self._builder.insert_element(self._vector(ir.Undefined), self._builder.load(address), _INDEX(0))
        return self._builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), self._lanes)([0] * self._lanes))

    def literal(self, number: float) -> Any:
        return self._vector([number] * self._lanes)

    def constant(self, index: int) -> Any:
        return self._broadcast(self._builder.gep(self._constants.data, [_INDEX(index)]))

    def series(self, row: int) -> Any:
        return self._broadcast(self._address(self._series, row, self._step))

    def size(self, row: int) -> Any:
        return self._builder.load(self._block_of(self._sizes, row), align=8, typ=self._vector)

    def output(self, row: int, value: int) -> None:
        self._builder.store(self._results[value], self._block_of(self._outputs, row), align=8)

    def trace(self, row: int, value: int) -> None:
        first = self._builder.extract_element(self._results[value], _INDEX(0))
        self._builder.store(first, self._address(self._traces, row, self._step))

    def cell(self) -> Any:
        return cgutils.alloca_once(self._builder, self._vector)

    def load(self, cell: int) -> Any:
        return self._builder.load(self._results[cell])

    def store(self, cell: int, value: int) -> None:
        self._builder.store(self._results[value], self._results[cell])

    def add(self, left: int, right: int) -> Any:
        """As right * 1 + left, which has the same bits, fused or not.

        A rule is mostly sums, minima and maxima. On AMD's processors these share two units, and the two that multiply
        would stand idle. The 1 is read at run time, or LLVM would make a plain sum again. With fewer lanes the
        processor waits for results rather than for units, and a plain sum is ready sooner.
        """
        if self._lanes < LANES:
            return self._builder.fadd(self._results[left], self._results[right])
        return self._call("fmuladd", self._results[right], self._one, self._results[left])

    def if_above(self, *arguments: int) -> Any:
        left, right, then, otherwise = (self._results[index] for index in arguments)
        return self._builder.select(self._builder.fcmp_ordered(">", left, right), then, otherwise)

    def round_up(self, value: int) -> Any:
        return self._call("ceil", self._results[value])

    def absolute(self, value: int) -> Any:
        return self._call("fabs", self._results[value])

    def _call(self, name: str, *vectors: Any) -> Any:
        kind = ir.FunctionType(self._vector, [self._vector] * len(vectors))
        function = cgutils.get_or_insert_function(self._builder.module, kind, f"llvm.{name}.v{self._lanes}f64")
        return self._builder.call(function, vectors)

    def loop(self, counter: Any = None) -> None:
        head = self._builder.append_basic_block()
        after = self._builder.append_basic_block()
        self._builder.branch(head)
        self._builder.position_at_end(head)
        self._loops.append((head, after, counter))

    def _leave_unless(self, condition: Any) -> None:
        body = self._builder.append_basic_block()
        self._builder.cbranch(condition, body, self._loops[-1][1])
        self._builder.position_at_end(body)

    def leave_unless_any_above(self, left: int, right: int) -> None:
        above = self._builder.fcmp_ordered(">", self._results[left], self._results[right])
        bits = self._builder.bitcast(above, ir.IntType(self._lanes))
        self._leave_unless(self._builder.icmp_unsigned("!=", bits, bits.type(0)))

    def each_step(self, backwards: bool) -> None:
        builder = self._builder
        steps = self._builder.extract_value(self._series.shape, 1)
        counter = cgutils.alloca_once_value(builder, _INDEX(0))
        self.loop(counter)
        done = builder.load(counter)
        self._leave_unless(builder.icmp_signed("<", done, steps))
        self._step = builder.sub(builder.sub(steps, _INDEX(1)), done) if backwards else done

    def end(self) -> None:
        head, after, counter = self._loops.pop()
        if counter is not None:
            self._builder.store(self._builder.add(self._builder.load(counter), _INDEX(1)), counter)
        self._builder.branch(head)
        self._builder.position_at_end(after)


_PROGRAMS: dict[str, tuple[tuple[Instruction, ...], int]] = {}


def _run_blocks(_: Any, digest: Any, arrays: Any) -> Any:
    if not isinstance(digest, types.StringLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        members = zip(arrays, cgutils.unpack_tuple(builder, values[1]), strict=True)
        views = [context.make_array(kind)(context, builder, value) for kind, value in members]
        designs = builder.extract_value(views[2].shape, 1)
        instructions, lanes = _PROGRAMS[digest.literal_value]
        with cgutils.for_range_slice(builder, _INDEX(0), designs, _INDEX(lanes)) as (first_design, _):
            _Emitter(builder, views, first_design, lanes).emit(instructions)
        return context.get_dummy_value()

    return types.void(digest, arrays), generate


_run = intrinsic(prefer_literal=True)(_run_blocks)


@cache
def _compiled(instructions: tuple[Instruction, ...], lanes: int) -> Callable[..., None]:
    digest = hashlib.sha256(repr((instructions, lanes)).encode() + Path(__file__).read_bytes()).hexdigest()[:24]
    _PROGRAMS[digest] = instructions, lanes

    def kernel(constants: Floats, series: Floats, sizes: Floats, outputs: Floats, traces: Floats) -> None:
        _run(digest, (constants, series, sizes, outputs, traces))

    # The name gives each program its own cache files. Under one name, two processes that compile different
    # programs at the same moment could be handed the same file.
    kernel.__qualname__ = f"kernel_{digest}"
    matrix = types.float64[:, ::1]
    signature = types.void(types.float64[::1], matrix, matrix, matrix, matrix)
    return compiled(kernel, signature, nogil=True)
