"""Discrete choice models, with no need for Django: `estimation.fit(model, data)`.

The names below are loaded on first use, so that a questionnaire can use expressions without importing NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from estimation.errors import InputError

__version__ = "0.1.0"

if TYPE_CHECKING:
    from estimation.comparison import Comparison, compare
    from estimation.conditionals import conditional_coefficients
    from estimation.fitting import fit
    from estimation.forecasting.forecast import forecast
    from estimation.forecasting.outcomes import Forecast
    from estimation.given import derive
    from estimation.result import Result
    from estimation.simulation import simulate
    from estimation.tables.reader import read_table

_HOMES = {
    "Comparison": "comparison", "Forecast": "forecasting.outcomes", "Result": "result", "compare": "comparison",
    "conditional_coefficients": "conditionals", "derive": "given", "fit": "fitting",
    "forecast": "forecasting.forecast", "read_table": "tables.reader", "simulate": "simulation",
}  # fmt: skip
__all__ = [
    "Comparison", "Forecast", "InputError", "Result", "compare", "conditional_coefficients", "derive", "fit",
    "forecast", "read_table", "simulate",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'estimation' has no attribute '{name}'")
    return getattr(import_module(f"estimation.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
