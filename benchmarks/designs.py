"""The reference design problems with default settings, and one too large to list."""

from typing import Any

from benchmarks.measuring import SHARED, in_new_process, peak_megabytes, timed
from surveys.design.search import design

TARGETS = {"time_cost": 0.06366, "three_by_three": 0.192451, "ngene_constrained": 2.10e-5, "ngene_bayesian": 1.26e-5}
LARGE: dict[str, Any] = {
    "attributes": {f"x{k}": [1, 2, 3, 4] for k in range(10)},
    "alternatives": {label: {} for label in "abcd"},
    "utility": " + ".join(f"b{k} * x{k}" for k in range(10)),
    "parameters": {f"b{k}": {"prior": {"mean": (-1) ** k * (0.1 + 0.03 * k), "sd": 0.1}} for k in range(10)},
    "design": {"rows": 120, "blocks": 10},
}


def large() -> str:
    seconds, found = timed(lambda: design(LARGE))
    return f"{seconds:.1f} s, {peak_megabytes():.0f} MB, D-error {found.d_error:.5f}, random {found.random_d_error:.5f}"


if __name__ == "__main__":
    design(SHARED / "designs/ngene_constrained.yaml", effort=0.001)
    for name, target in TARGETS.items():
        seconds, found = timed(lambda: design(SHARED / f"designs/{name}.yaml"))  # noqa: B023
        print(f"{name}: {found.d_error:.7g}, {(found.d_error or 0) / target:.5f} of the target, in {seconds:.1f} s")
    print("Ten attributes, four alternatives, 120 rows, Bayesian:", in_new_process(large))
