"""How many cores to use."""

import os


def default_threads() -> int:
    """CHOICEWAVE_THREADS if it is set, otherwise every core that this process may run on."""
    if (wanted := os.environ.get("CHOICEWAVE_THREADS", "")).isdigit() and int(wanted) > 0:
        return int(wanted)
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
