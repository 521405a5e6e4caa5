"""Timing, memory and the reference data."""

import json
import os
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

SHARED = Path(os.environ.get("CHOICEWAVE_SHARED", Path(__file__).resolve().parents[2] / "shared"))


def reference(name: str) -> tuple[Path, Path, dict[str, Any]]:
    """A reference model's file, its data and the expected results."""
    model = SHARED / "reference" / f"{name}.yaml"
    if not model.exists():
        raise SystemExit(f"This benchmark needs {model}. Set CHOICEWAVE_SHARED to the folder with the reference data.")
    expected = json.loads(model.with_suffix(".json").read_text())
    return model, SHARED / "data" / expected["data"], expected


def timed(function: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    value = function()
    return time.perf_counter() - start, value


def fastest(functions: Sequence[Callable[[], Any]], rounds: int) -> list[float]:
    """The best time of each. They take turns, so that a busy moment slows them all."""
    times = [[timed(function)[0] for function in functions] for _ in range(rounds)]
    return [min(own) for own in zip(*times, strict=True)]


def peak_megabytes() -> float:
    """Of this process. Linux only."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def in_new_process(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()
