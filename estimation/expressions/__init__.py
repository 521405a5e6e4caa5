"""The one expression language: utilities, availability, skip logic, pivots, design rules and quotas.

This package imports NumPy only in `vector`, so that a respondent's page does not pay for it.
"""

from estimation.expressions.parser import parse
from estimation.expressions.tree import ONE, ZERO, Node, call, name, number, total

__all__ = ["ONE", "ZERO", "Node", "call", "name", "number", "parse", "total"]
