"""How much each setting runs."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from benchmarks.tools.peer import CHILS

LOCAL = {"CHILS local": CHILS}
CONCURRENT = {"CHILS concurrent": CHILS.replace("--trace {trace}", "--concurrent 4")}


@dataclass(frozen=True)
class Setting:
    seeds: int  # they count from 1
    seconds: float  # of a run beside the peers
    shares: tuple[float, ...]  # the four time budgets, as shares of that
    steps: int | None  # of a run that compares variants of GRALS; None: `seconds` there too
    sensitivity_graphs: int | None = None  # None: all
    whole_commands: bool = True  # whether a timed run is a process of its own
    peers: Mapping[str, str] = field(default_factory=dict)  # a command template for each name

    @property
    def budgets(self) -> list[float]:
        return [round(share * self.seconds, 6) for share in self.shares]


SETTINGS = {
    "quick": Setting(2, 0.1, (0.2, 0.4, 0.6, 1), 30_000, 1, whole_commands=False),
    "short": Setting(3, 10, (0.2, 0.4, 0.6, 1), 3_000_000, 4, peers=LOCAL),
    "paper": Setting(10, 1000, (0.06, 0.2, 0.6, 1), None, peers=LOCAL | CONCURRENT),
}
