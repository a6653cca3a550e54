"""A Gymnasium environment. It needs the extra: `pip install 'coswitch[gym]'`.

Importing this registers it as `coswitch/Coflows-v0`.
"""

import os
from typing import Any, cast

import gymnasium
import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from . import Error, Simulation, Workload, load
from ._frames import is_path
from ._options import GENERATOR_KEYS
from ._warnings import warn

Observation = dict[str, NDArray[Any]]


class CoflowEnv(gymnasium.Env[Observation, NDArray[np.float32]]):
    """An episode is one run of a workload, and its rewards sum to minus the weighted CCT.

    An observation has a row for each of the first `rows` live coflows of the view, padded with zeros:
    `live`, `age`, `weight`, `sent` and `remaining`. An action is a priority from -1 to 1 for each row,
    and the highest goes first. Live coflows past `rows` follow, in the view's order.

    `workload` and `flags` are as for `coswitch.load`. With `resample=True` each episode draws a workload of
    its own, from the seed given to `reset`. `reset(options={"workload": …})` changes to another workload,
    on as many ports. `simulation` is the current episode, which has its `result()` at the end.
    """

    metadata = {"render_modes": ["ansi"], "render_fps": 4}

    def __init__(
        self,
        workload: Any = "datacenter",
        rows: int | None = None,
        *,
        resample: bool = False,
        render_mode: str | None = None,
        **flags: Any,
    ) -> None:
        self.simulation = Simulation(workload, **flags)
        self.render_mode, self._flags, self._resample, self._has_warned = render_mode, flags, resample, False
        if resample and not self.simulation.workload._input.is_random():
            raise Error("resample=True needs a workload that is drawn from a seed, and this one is not")
        counts = self.simulation.workload.summary["workload"]
        self._rows: int = min(counts["coflows"], 64) if rows is None else rows
        if self._rows < 1:
            raise Error(f"an observation needs at least one row, not {rows}")

        def box(high: float, *width: int) -> spaces.Box:
            return spaces.Box(0.0, high, (self._rows, *width), np.float64)

        # These limits hold for any workload. The limit on weights stays within float32 if it can, because
        # some Gymnasium wrappers convert to that.
        slots, single = 2.0**53, float(np.finfo(np.float32).max)
        weight = single if self.simulation.workload.summary["weight_range"][1] <= single else 1e100
        self._boxes = {
            "live": box(1.0),
            "age": box(slots),
            "weight": box(weight),
            "sent": box(slots),
            "remaining": box(slots, 2 * counts["ports"]),
        }
        self.observation_space = cast("spaces.Space[Observation]", spaces.Dict(dict(self._boxes)))
        self.action_space = spaces.Box(-1.0, 1.0, (self._rows,), np.float32)

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        """Starts an episode on the same workload, unless `options` name another or it is resampled."""
        super().reset(seed=seed)
        old = self.simulation.workload
        new = self._load((options or {}).get("workload", old))
        if self._resample:
            new = load(new, seed=int(self.np_random.integers(2**53)))
        elif seed is not None and new._input.is_random() and not self._has_warned:
            self._has_warned = True
            warn("every episode has the same workload, whatever its seed; resample=True draws one for each")
        simulation = Simulation(new, **self.simulation._settings)
        if simulation._width != self.simulation._width:
            raise Error("the workloads of one environment must have the same number of ports")
        self.simulation = simulation
        return self._observe()

    def _load(self, source: Any) -> Workload:
        """A workload under the environment's flags, but for those that a trace cannot take."""
        if isinstance(source, Workload):
            return source
        is_scenario = is_path(source) and (
            os.fsdecode(source).lower().endswith(".toml") or not os.path.exists(source)
        )
        unused = {*self.simulation._settings, *(() if is_scenario else GENERATOR_KEYS)}
        return load(source, **{key: value for key, value in self._flags.items() if key not in unused})

    def render(self) -> Any:
        """Under the mode `ansi`, the slot and the live coflows as a line of text."""
        view = self.simulation.view
        return f"slot {view.slot}: {view.ids}" if self.render_mode == "ansi" else None

    def step(self, action: NDArray[np.float32]) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        """Serves the live coflows by their priorities, until the next release or completion."""
        priorities = np.asarray(action, dtype=np.float64)
        if priorities.shape != (self._rows,) or np.isnan(priorities).any():
            raise Error(f"an action is {self._rows} priorities, none of them NaN")
        ids, before = self.simulation.view.ids, self.simulation.weighted_cct
        self.simulation.step([ids[row] for row in np.argsort(-priorities[: len(ids)], kind="stable")])
        observation, info = self._observe()
        return observation, before - self.simulation.weighted_cct, self.simulation.done, False, info

    def _observe(self) -> tuple[Observation, dict[str, Any]]:
        view = self.simulation.view
        columns = {
            "live": np.ones(len(view.ids)),
            "age": view.slot - view.release,
            "weight": view.weight,
            "sent": view.sent,
            "remaining": view.remaining,
        }
        observation = {name: np.zeros(box.shape) for name, box in self._boxes.items()}
        for name, column in columns.items():
            observation[name][: len(view.ids)] = column[: self._rows]
        return observation, {"slot": view.slot}


gymnasium.register("coswitch/Coflows-v0", entry_point="coswitch.gym:CoflowEnv")
