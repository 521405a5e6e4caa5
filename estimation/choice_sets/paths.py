"""Stochastic shortest paths. A link's error is drawn only when the search reaches it, which most searches never do."""

import math
from typing import NamedTuple

import numpy as np

from estimation.expressions.vector import Array
from estimation.kernels.compiler import kernel, routine


class Graph(NamedTuple):
    """Links are in order of the node that they leave."""

    first: Array  # each node's first link
    start: Array
    end: Array
    km: Array
    free: Array
    delay: Array


@routine
def _push(keys: Array, nodes: Array, size: int, key: float, node: int) -> None:
    while size and keys[(size - 1) // 2] > key:
        keys[size], nodes[size] = keys[(size - 1) // 2], nodes[(size - 1) // 2]
        size = (size - 1) // 2
    keys[size], nodes[size] = key, node


@routine
def _pop(keys: Array, nodes: Array, size: int) -> None:
    place, child = 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= keys[size]:
            break
        keys[place], nodes[place] = keys[child], nodes[child]
        place, child = child, 2 * child + 1
    keys[place], nodes[place] = keys[size], nodes[size]


@kernel
def search(
    graph: Graph,
    origin: int,
    goal: int,
    weights: Array,
    error_km: float,
    seed: int,
    reals: Array,
    whole: Array,
    out: Array,
) -> int:
    """Writes the links of one route for each row of `weights`, backwards and ended by -1. Returns how much it wrote.

    A link's cost is multiplied by a gamma with mean 1 and variance `error_km` / its length, so errors add along a road.
    """
    np.random.seed(seed)  # noqa: NPY002  (numba's own generator, one for each thread)
    cost, keys, via, seen, nodes, written = reals[0], reals[1], whole[0], whole[1], whole[2], 0
    for node in range(len(graph.first)):
        seen[node] = 0
    for turn in range(len(weights)):
        reached, settled, size = 2 * turn + 1, 2 * turn + 2, 1
        cost[origin], seen[origin], keys[0], nodes[0] = 0.0, reached, 0.0, origin
        while size and seen[goal] != settled:
            node, size = nodes[0], size - 1
            _pop(keys, nodes, size)
            if seen[node] == settled:
                continue
            seen[node] = settled
            for link in range(graph.first[node], graph.first[node + 1]):
                onward = graph.end[link]
                if seen[onward] == settled:
                    continue
                step = weights[turn, 0] * graph.free[link] + weights[turn, 1] * graph.delay[link]
                if step > 0 and error_km > 0 and graph.km[link] > 0:
                    step *= np.random.standard_gamma(graph.km[link] / error_km) * error_km / graph.km[link]  # noqa: NPY002
                if cost[node] + step < (cost[onward] if seen[onward] == reached else math.inf):
                    cost[onward], via[onward], seen[onward] = cost[node] + step, link, reached
                    _push(keys, nodes, size, cost[onward], onward)
                    size += 1
        node = goal
        while seen[goal] == settled and node != origin:
            out[written], node, written = via[node], graph.start[via[node]], written + 1
        if seen[goal] != settled:
            return 0
        out[written], written = -1, written + 1
    return written


def generate(graph: Graph, origin: int, goal: int, weights: Array, error_km: float, seed: int) -> list[Array]:
    """The distinct routes, in the order found. There are none if the goal cannot be reached."""
    room, out = len(graph.end) + len(graph.first) + 2, np.empty(len(weights) * len(graph.first), dtype=np.int32)
    written = search(
        graph, origin, goal, weights, error_km, seed, np.empty((2, room)), np.empty((3, room), dtype=np.int32), out
    )
    routes = np.split(out[:written], np.flatnonzero(out[:written] < 0) + 1)[:-1]
    return [route[-2::-1].copy() for route in {route.tobytes(): route for route in routes}.values()]
