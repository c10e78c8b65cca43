"""Keeps a paced assembly line on takt.

The names in `__all__` are the public API. The modules below are private, and load on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from taktline.formats.line_file import read_line
    from taktline.formats.vehicles import Ratio, Vehicle, VehicleList
    from taktline.learning import learn
    from taktline.line.errors import InputError
    from taktline.line.loads import check
    from taktline.line.model import Line
    from taktline.line.plan import Plan, Situation
    from taktline.planning.balancing.baseline import with_baseline
    from taktline.planning.balancing.solve import balance
    from taktline.planning.balancing.uncertain import balance_reliably, risk_front
    from taktline.planning.brigade.simulate import brigade
    from taktline.planning.cyclic.solve import cyclic
    from taktline.planning.precedence.infer import precedence
    from taktline.planning.sequencing.morning import interactions
    from taktline.planning.sequencing.scoring import score
    from taktline.planning.sequencing.solve import sequence
    from taktline.rebalancer.situation import rebalance
    from taktline.rebalancer.solve import warm_up
    from taktline.simulation.demo import demo
    from taktline.simulation.faults import Reads
    from taktline.simulation.shift import simulate
    from taktline.simulation.whatif.comparison import whatif
    from taktline.wiring.loop import Loop
    from taktline.wiring.replay import replay
    from taktline.wiring.reporting import report
    from taktline.wiring.system import up

__all__ = [
    "InputError",
    "Line",
    "Loop",
    "Plan",
    "Ratio",
    "Reads",
    "Situation",
    "Vehicle",
    "VehicleList",
    "balance",
    "balance_reliably",
    "brigade",
    "check",
    "cyclic",
    "demo",
    "interactions",
    "learn",
    "precedence",
    "read_line",
    "rebalance",
    "replay",
    "report",
    "risk_front",
    "score",
    "sequence",
    "simulate",
    "up",
    "warm_up",
    "whatif",
    "with_baseline",
]

_HOMES = {
    "InputError": "line.errors",
    "Line": "line.model",
    "Loop": "wiring.loop",
    "Plan": "line.plan",
    "Ratio": "formats.vehicles",
    "Reads": "simulation.faults",
    "Situation": "line.plan",
    "Vehicle": "formats.vehicles",
    "VehicleList": "formats.vehicles",
    "balance": "planning.balancing.solve",
    "balance_reliably": "planning.balancing.uncertain",
    "brigade": "planning.brigade.simulate",
    "check": "line.loads",
    "cyclic": "planning.cyclic.solve",
    "demo": "simulation.demo",
    "interactions": "planning.sequencing.morning",
    "learn": "learning",
    "precedence": "planning.precedence.infer",
    "read_line": "formats.line_file",
    "rebalance": "rebalancer.situation",
    "replay": "wiring.replay",
    "report": "wiring.reporting",
    "risk_front": "planning.balancing.uncertain",
    "score": "planning.sequencing.scoring",
    "sequence": "planning.sequencing.solve",
    "simulate": "simulation.shift",
    "up": "wiring.system",
    "warm_up": "rebalancer.solve",
    "whatif": "simulation.whatif.comparison",
    "with_baseline": "planning.balancing.baseline",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'taktline' has no attribute {name!r}")
    return getattr(import_module(f"taktline.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
