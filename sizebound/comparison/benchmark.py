"""What `benchmark` returns: runs on the suite, measured from its stored optima."""

import math
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from energy_system.objectives import Sense
from energy_system.schema import Floats
from sizebound.comparison import statistics
from sizebound.comparison.ranking import Ranks
from sizebound.comparison.results import frame_of
from sizebound.comparison.runs import Protocol, RunResult, RunSet
from sizebound.display import Displayed
from sizebound.results import strict_json
from sizebound.suite import Instance

if TYPE_CHECKING:
    import pandas as pd

#: Gaps from 10% to 0.01%, five to a decade.
TARGETS = tuple(np.logspace(-1, -4, 16).tolist())
#: A run within this gap of the optimum has solved the instance.
SOLVED_GAP = 1e-3
#: Smaller gaps rank as equal. No engineer would choose an algorithm by them.
EQUAL_GAP = 1e-6


@dataclass(frozen=True)
class InstanceRuns(RunSet):
    """Every run of every algorithm on one instance."""

    instance: Instance
    protocol: Protocol
    runs: tuple[RunResult, ...]

    @property
    def name(self) -> str:
        """The instance's name."""
        return self.instance.name

    @property
    def sense(self) -> Sense:
        """Every instance minimises a cost."""
        return "min"

    def _gaps_at(self, objectives: Floats) -> Floats:
        return np.maximum(objectives / self.instance.optimum - 1, 0.0)

    def gaps(self, algorithm: str) -> Floats:
        """Each run's final gap to the stored optimum: 0 if it is better, and infinite without a feasible design."""
        return self._gaps_at(self.scores(algorithm))

    def gap_at(self, algorithm: str, share: float) -> float:
        """A quantile of the final gaps: 0 is the best run, 0.5 the median and 1 the worst."""
        return float(statistics.quantile(self.gaps(algorithm), share))

    def rank_scores(self) -> Floats:
        """Each algorithm's median gap, but no less than `EQUAL_GAP`."""
        return statistics.merge_ties([1 + max(self.gap_at(name, 0.5), EQUAL_GAP) for name in self.algorithms]) - 1

    def hits(self, algorithm: str) -> Floats:
        """Runs by `TARGETS`: the first evaluation with a gap of at most the target, or infinity."""
        return np.array(
            [
                statistics.first_hits(run.history_evaluations, self._gaps_at(np.array(run.history_objectives)), TARGETS)
                for run in self.runs_of(algorithm)
            ]
        )

    def summary_of(self, algorithm: str) -> dict[str, Any]:
        """The counts and the gaps of one algorithm's runs."""
        runs = self.runs_of(algorithm)
        return {
            "feasible": sum(run.feasible for run in runs),
            "failed": sum(run.error is not None for run in runs),
            "solved": int((self.gaps(algorithm) <= SOLVED_GAP).sum()),
            "best_gap": self.gap_at(algorithm, 0),
            "median_gap": self.gap_at(algorithm, 0.5),
            "worst_gap": self.gap_at(algorithm, 1),
            "median_evaluations": float(statistics.quantile(self.spent(algorithm), 0.5)),
        }

    def run_rows(self, algorithm: str) -> list[dict[str, Any]]:
        """One algorithm's runs, each with its gap."""
        keys = ("seed", "objective", "feasible", "sizes", "evaluations", "seconds", "error")
        pairs = zip(self.runs_of(algorithm), self.gaps(algorithm).tolist(), strict=True)
        return [{key: getattr(run, key) for key in keys} | {"gap": gap} for run, gap in pairs]


@dataclass(frozen=True, repr=False)
class Benchmark(Ranks[InstanceRuns], Displayed):
    """Several algorithms on the benchmark suite, as `benchmark` returns them.

    A gap is objective / stored optimum - 1, as a fraction. Each instance ranks the algorithms by their median gap.

    Attributes
    ----------
    suite_version : int
        The version of the suite.
    instances : tuple of InstanceRuns
        The stored optimum and the runs of each instance.
    """

    suite_version: int
    instances: tuple[InstanceRuns, ...]

    noun: ClassVar[str] = "instance"

    @property
    def run_sets(self) -> tuple[InstanceRuns, ...]:
        """The runs on each instance."""
        return self.instances

    @property
    def protocol(self) -> Protocol:
        """The runs, the budget, the seed, the settings and the versions."""
        return self.instances[0].protocol

    def critical_difference(self) -> float | None:
        """The least difference in mean rank that Nemenyi's test finds significant at 5%. None for one algorithm."""
        if len(self.algorithms) < 2:
            return None
        return statistics.critical_difference(len(self.algorithms), len(self.instances))

    def pairwise_rows(self) -> list[dict[str, Any]]:
        """The rows of `pairwise`, as dictionaries."""
        ranks = self.mean_ranks()
        rows = super().pairwise_rows()
        for row in rows:
            difference = ranks[row["first"]] - ranks[row["second"]]
            row["p_nemenyi"] = statistics.nemenyi(difference, len(ranks), len(self.instances))
        return rows

    def pairwise(self) -> "pd.DataFrame":
        """Wilcoxon's signed-rank test and Nemenyi's test over the instances, for each pair of algorithms."""
        columns = ("first", "second", "wins", "ties", "losses", "w", "p", "p_holm", "p_nemenyi")
        return frame_of(self.pairwise_rows(), columns)

    def targets_reached(self, algorithm: str) -> Floats:
        """At each point of `grid`: the share of all targets that have been reached, over all instances and runs."""
        hits = np.sort([one.hits(algorithm) for one in self.instances], axis=None)
        return np.searchsorted(hits, self.grid(), side="right") / len(hits)

    def grid(self) -> list[int]:
        """The evaluations at which the runs are read."""
        return self.instances[0].grid()

    def summary_of(self, algorithm: str) -> dict[str, Any]:
        """One algorithm's row of `summary`, as a dictionary."""
        medians = np.array([one.gap_at(algorithm, 0.5) for one in self.instances])
        spent = [count for one in self.instances for count in one.spent(algorithm)]
        return {
            "mean_rank": self.mean_ranks()[algorithm],
            "instances_solved": int((medians <= SOLVED_GAP).sum()),
            "targets_reached": float(self.targets_reached(algorithm)[-1]),
            "median_gap": float(statistics.quantile(medians, 0.5)),
            "median_evaluations": float(statistics.quantile(spent, 0.5)),
            "seconds": math.fsum(run.seconds for one in self.instances for run in one.runs_of(algorithm)),
        }

    def summary(self) -> "pd.DataFrame":
        """A row for each algorithm, from the best mean rank to the worst.

        An instance is solved if the median run is within 0.1% of its optimum. `median_gap` is the median over the
        instances of their median gaps. `seconds` is the sum over all runs.
        """
        rows = [{"algorithm": name, **self.summary_of(name)} for name in self.algorithms]
        return frame_of(rows, list(rows[0])).set_index("algorithm").sort_values("mean_rank", kind="stable")

    def gaps(self) -> "pd.DataFrame":
        """The median gap to the optimum, with a row for each instance and a column for each algorithm."""
        import pandas as pd

        rows = [[one.gap_at(name, 0.5) for name in self.algorithms] for one in self.instances]
        names = pd.Index([one.name for one in self.instances], name="instance")
        return pd.DataFrame(rows, index=names, columns=list(self.algorithms))

    def targets(self) -> "pd.DataFrame":
        """The share of targets reached, with a row for each number of evaluations and a column for each algorithm."""
        import pandas as pd

        shares = {name: self.targets_reached(name) for name in self.algorithms}
        return pd.DataFrame(shares, index=pd.Index(self.grid(), name="evaluations"))

    def runs_frame(self) -> "pd.DataFrame":
        """A row for each run. `sizes` holds its design as a dictionary."""
        rows = [
            {"instance": one.name, "algorithm": name, **row}
            for one in self.instances
            for name in self.algorithms
            for row in one.run_rows(name)
        ]
        return frame_of(rows, list(rows[0]))

    def to_dict(self) -> dict[str, Any]:
        """Strict JSON, in which gaps are fractions and null stands for what does not exist."""
        protocol = self.protocol
        content = {
            "suite_version": self.suite_version,
            "runs": protocol.runs,
            "budget": protocol.budget,
            "seed": protocol.seed,
            "algorithms": {
                name: self.summary_of(name) | {"settings": protocol.settings[name]} for name in self.algorithms
            },
            **self._ranks_dict(),
            "critical_difference": self.critical_difference(),
            "targets": {
                "gaps": TARGETS,
                "evaluations": self.grid(),
                "reached": {name: self.targets_reached(name).tolist() for name in self.algorithms},
            },
            "instances": [self._instance_dict(one) for one in self.instances],
        }
        plain: dict[str, Any] = strict_json(content)
        return plain

    def _instance_dict(self, one: InstanceRuns) -> dict[str, Any]:
        algorithms = {name: one.summary_of(name) | {"runs": one.run_rows(name)} for name in self.algorithms}
        return instance_dict(one.instance) | {"algorithms": algorithms}


def instance_dict(instance: Instance) -> dict[str, Any]:
    """An instance as the commands' JSON gives it."""
    public = {key: value for key, value in asdict(instance).items() if key != "probes"}
    return public | {"proven_gap": instance.proven_gap}
