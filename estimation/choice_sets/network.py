"""A road network, and what can be measured of a route on it."""

import numpy as np

from estimation.choice_sets.paths import Graph
from estimation.expressions.vector import Array
from estimation.tables.table import Table

_TURN = np.radians(45)


class Network:
    """A link is one-way; two may join the same nodes."""

    def __init__(self, links: Table, nodes: Table) -> None:
        links.require("link", "from", "to", "km", "free_flow_minutes", "congested_minutes")
        nodes.require("node", "x", "y")
        self.node = self._positions(nodes, "node")
        start, end = (np.array([self.node.get(name, -1) for name in links.texts(side)]) for side in ("from", "to"))
        links.check((start < 0) | (end < 0), f"'from' or 'to' is not a node of {nodes.source}.")
        km, free, congested = (links.numbers(name) for name in ("km", "free_flow_minutes", "congested_minutes"))
        links.check(
            (km < 0) | (free < 0) | (congested < free),
            "km and minutes cannot be negative, nor congested below free-flow.",
        )
        order = np.argsort(start, kind="stable")
        place = np.argsort(order)
        self.link = {name: int(place[row]) for name, row in self._positions(links, "link").items()}
        self.names = np.array(list(self.link), dtype=object)[order]
        first = np.searchsorted(start[order], np.arange(len(self.node) + 1))
        self.graph = Graph(first, start[order], end[order], km[order], free[order], (congested - free)[order])
        self.x, self.y = nodes.numbers("x"), nodes.numbers("y")
        self.heading = np.arctan2(self.y[end] - self.y[start], self.x[end] - self.x[start])[order]
        self.pointed = ((self.x[end] != self.x[start]) | (self.y[end] != self.y[start]))[order]

    @staticmethod
    def _positions(table: Table, column: str) -> dict[str | None, int]:
        names = table.texts(column)
        positions = {name: row for row, name in enumerate(names)}
        table.check(
            np.array([name is None or positions[name] != row for row, name in enumerate(names)]),
            f"'{column}' is blank or repeated.",
        )
        return positions

    def turns(self, route: Array) -> tuple[int, int]:
        """Left and right: bends of over 45 degrees, with y pointing north."""
        bends = (np.diff(self.heading[route[self.pointed[route]]]) + np.pi) % (2 * np.pi) - np.pi
        return int(np.sum(bends > _TURN)), int(np.sum(bends < -_TURN))

    def path_sizes(self, routes: list[Array]) -> list[float]:
        """Minus the mean, by length, of the log of how many routes use each link."""
        links, counts = np.unique(np.concatenate([np.unique(route) for route in routes]), return_counts=True)
        km = self.graph.km
        return [
            -float(km[route] @ np.log(counts[np.searchsorted(links, route)]) / (km[route].sum() or 1))
            for route in routes
        ]

    def overlap(self, observed: Array, route: Array) -> float:
        """The share of the observed length that the route also uses."""
        return float(self.graph.km[observed[np.isin(observed, route)]].sum() / self.graph.km[observed].sum())
