"""The switch that turns the gate off, for research."""

import os
from typing import Literal

NO_GATE = "CORPACT_NO_GATE"


def gate_mode(*, asked: bool = True) -> Literal["stop", "off"]:
    """What the gate does with a day that is being closed for the first time."""
    is_off = os.environ.get(NO_GATE, "").strip().lower() in ("1", "true", "yes")
    return "stop" if asked and not is_off else "off"
