import numpy as np
import pytest

from simulation import simulator_for
from simulation.compiler.kernel import Kernel
from simulation.compiler.program import Program, Variable, clamp, round_up
from tests.support.random_cases import random_case, random_designs
from tests.support.wired_cases import wired_case


def two_loops():
    rng = np.random.default_rng(0)
    program = Program(50)
    capacity, unused = program.size(0), program.size(1) * 3.0
    level, total = Variable(program, capacity * 0.5), Variable(program, unused - unused)
    for _ in range(2):
        with program.each_step():
            change = program.size(1) * rng.random(50) - rng.random(50)
            level.value = clamp(level.value + change, 0.0, capacity)
            total.value += round_up(abs(change) / (level.value + 0.1)) + abs(change)
    program.output("level", level.value)
    program.output("total", total.value)
    return program


@pytest.mark.parametrize("options", [{"interpreted": True}, {"lanes": 8}, {"threads": 3}], ids=str)
def test_every_way_to_run_a_trimmed_program_gives_the_same_bits(options):
    sizes = np.random.default_rng(1).uniform(0, 3, (4001, 2))
    whole, trimmed = two_loops(), two_loops()
    trimmed.drop_unused()
    assert len(trimmed.instructions) < len(whole.instructions)
    expected, found = Kernel(whole)(sizes)[0], Kernel(trimmed, **options)(sizes)[0]
    assert all(np.array_equal(found[name], expected[name]) for name in ("level", "total"))


@pytest.mark.parametrize(("draw", "seed"), [*((random_case, seed) for seed in range(8)), (wired_case, 0)])
def test_interpreted_and_compiled_simulations_have_the_same_bits(draw, seed, monkeypatch):
    """With the backward passes of cyclic storages, and the repeated passes of rules with memory."""
    case = draw(seed)
    designs = random_designs(case, 70, seed)

    def figures():
        simulator = simulator_for(case, few_designs=True)
        traces = [simulator.schedule(design).to_frame().to_numpy(float).tobytes() for design in designs[:3]]
        return np.array(simulator.evaluate(designs)).tobytes(), traces

    interpreted = figures()
    monkeypatch.setattr("simulation.balance._MOST_INTERPRETED_STEPS", 0)
    monkeypatch.delattr("simulation.compiler.interpreter.Interpreter")
    assert figures() == interpreted


def test_the_interpreter_refuses_an_instruction_that_it_does_not_know():
    program = Program(3)
    program.apply("square_root", program.size(0))
    with pytest.raises(NotImplementedError, match="square_root"):
        Kernel(program, interpreted=True)
