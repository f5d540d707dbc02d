"""Records a user's function as a dispatch rule, and words what goes wrong in it."""

import traceback

from energy_system.errors import InputError
from energy_system.user_code.files import Function
from simulation.compiler.program import Variable
from simulation.plant import TOLERANCE, Plant
from simulation.rules.base import DispatchRule
from simulation.rules.dispatch_step import DispatchStep, Memory
from simulation.stages import Step

MOST_REMEMBERED = 32

_NO_BRANCH = (
    "a value stands for all steps and designs at once, so `if`, `and`, `or`, `min` and `max` cannot decide on it; "
    "write step.where(condition, then, otherwise), a * b for `and`, step.minimum(a, b) or step.maximum(a, b)"
)
_NO_NUMPY = "numpy cannot work on a power, a level or the memory; keep to arithmetic and the methods of `step`"


class UsersFunction(DispatchRule):
    """The case's own rule. It acts only through `DispatchStep`, whose stages enforce the physics."""

    def __init__(self, plant: Plant) -> None:
        super().__init__(plant)
        # They must exist before the first step. Those that the function does not use are dropped from the program.
        self._variables = [Variable(plant.program, 0.0) for _ in range(MOST_REMEMBERED)]

    def dispatch(self, step: Step) -> None:
        case = step.case
        assert case.own_rule is not None
        handed = DispatchStep(step, Memory(step, self._variables))
        with case.own_rule.loaded() as function:
            try:
                # Otherwise rounding would decide whether a state of charge of 0.3 is below 0.3.
                with step.plant.program.with_ties_within(TOLERANCE):
                    function(handed)
                handed._close()
                _refuse_odd_arrays(step)
            except (Exception, SystemExit) as error:
                place = f"{case.own_rule.name}{_line(error, function)}"
                raise InputError(f"{case.place}: dispatch.rule: {place}: {_explained(error)}") from None


def _refuse_odd_arrays(step: Step) -> None:
    try:
        step.plant.program.series()
    except ValueError:
        raise InputError(
            f"an array has the wrong length; give one number for each of {step.case.steps} steps"
        ) from None


def _line(error: BaseException, function: Function) -> str:
    """The last line of the function's own file that the error passed."""
    code = getattr(getattr(function, "func", function), "__code__", None)
    lines = [at.lineno for at in traceback.extract_tb(error.__traceback__) if code and at.filename == code.co_filename]
    return f", line {lines[-1]}" if lines else ""


def _explained(error: BaseException) -> str:
    text = str(error)
    if isinstance(error, InputError):
        return text
    if "truth value of an array" in text or "cannot branch" in text:
        return _NO_BRANCH
    if "numpy cannot work" in text:
        return _NO_NUMPY
    if isinstance(error, AttributeError) and "'DispatchStep'" in text:
        names = ", ".join(name for name in dir(DispatchStep) if not name.startswith("_"))
        return f"{text}; keep values of your own in step.memory, or use one of {names}"
    text = text.replace("if_above and round_up", "step.where and math.ceil").replace("greater(", "step.maximum(")
    return f"{type(error).__name__}: {text}. Mend the function, which must take one argument, the step"
