"""A packet-level switch emulator for coflow and switch scheduling, with certified bounds.

    import coswitch

    workload = coswitch.load("datacenter")
    result = coswitch.run(workload, "sincronia")
    print(result.summary["cct"]["mean"], result.summary["cct_ratio"])

Each function does what the command of its name does. Its keywords are that command's flags,
with `_` for `-`.
"""

from ._commands import bound, check, compare, run, steady, sweep, verify
from ._decisions import FlowOrder, Order, Rates
from ._native import VERSION as __version__
from ._native import Error
from ._policies import Policy
from ._results import Result
from ._simulation import Simulation
from ._views import CrossbarView, View
from ._workload import Workload, load

__all__ = [
    "CrossbarView",
    "Error",
    "FlowOrder",
    "Order",
    "Policy",
    "Rates",
    "Result",
    "Simulation",
    "View",
    "Workload",
    "__version__",
    "bound",
    "check",
    "compare",
    "load",
    "run",
    "steady",
    "sweep",
    "verify",
]
