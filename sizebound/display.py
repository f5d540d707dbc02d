"""How every result shows itself in a notebook or at Python's prompt."""

from collections.abc import Callable
from typing import TYPE_CHECKING, ClassVar, Protocol

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


class Presenter(Protocol):
    """What shows results. Reports lie above results, so the package itself names one, with `Displayed.show_with`."""

    def one_line(self, result: object) -> str: ...
    def html(self, result: object) -> str: ...
    def statistics(self, result: object) -> "pd.DataFrame": ...
    def plot(self, result: object, kind: str | None) -> "Figure": ...


class Displayed:
    """A result that shows as a few short tables. A dataclass needs `repr=False` to keep this `__repr__`."""

    _presenter: ClassVar[Callable[[], Presenter]]

    @staticmethod
    def show_with(presenter: Callable[[], Presenter]) -> None:
        """Name the function that loads the presenter, which is not needed until a result is shown."""
        Displayed._presenter = presenter

    def statistics(self) -> "pd.DataFrame":
        """The main numbers, with a row for each component of a design, or for each algorithm of a study."""
        return Displayed._presenter().statistics(self)

    def plot(self, kind: str | None = None) -> "Figure":
        """Draw one of the figures of the result's report.

        Parameters
        ----------
        kind : str, optional
            The name of the figure's file, such as `"cash_flow"`. The default is `"dispatch"` for a design,
            `"convergence_of_objective"` for a comparison, `"ranks"` for a ranking and `"targets"` for a benchmark.

        Returns
        -------
        matplotlib.figure.Figure
            A notebook shows it. In a script, call its `savefig`.
        """
        return Displayed._presenter().plot(self, kind)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {Displayed._presenter().one_line(self)}>"

    def _repr_html_(self) -> str:
        return Displayed._presenter().html(self)
