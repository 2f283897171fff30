"""Points on the lines of a square lattice, joined into curves."""

from collections import defaultdict
from itertools import combinations, product

import numpy as np


def traced(places: np.ndarray, labels: np.ndarray, cells: int) -> list[list[int]]:
    """Paths through places in the unit square, by index. A single point is a path too.

    Places on the border of one cell are joined, first those whose labels (eigenvalues) are closest.
    """
    members = defaultdict(list)
    for index, place in enumerate(places * cells):
        for cell in product(*({int(np.floor(x - 1e-4)), int(np.floor(x + 1e-4))} for x in place)):
            members[cell].append(index)
    shared = defaultdict(list)
    for cell, indices in members.items():
        for pair in combinations(indices, 2):
            shared[pair].append(cell)
    neighbours: list[list[int]] = [[] for _ in places]
    used: set[tuple[int, tuple[int, ...]]] = set()
    spread = np.abs(labels).max(initial=0) + 1e-300

    def distance(pair: tuple[int, int]) -> float:
        a, b = pair
        return float(abs(labels[a] - labels[b]) / spread + 1e-3 * np.linalg.norm(places[a] - places[b]))

    for a, b in sorted(shared, key=distance):
        ends = set(product((a, b), shared[a, b]))
        if len(neighbours[a]) < 2 and len(neighbours[b]) < 2 and not ends & used:
            neighbours[a].append(b)
            neighbours[b].append(a)
            used |= ends
    return _paths(neighbours)


def _paths(neighbours: list[list[int]]) -> list[list[int]]:
    """Open paths are walked from an end; what is left then is closed."""
    paths, seen = [], set[int]()
    for start in sorted(range(len(neighbours)), key=lambda k: len(neighbours[k])):
        if start not in seen:
            path = [start]
            for index in path:
                seen.add(index)
                path += [k for k in neighbours[index] if k not in seen][:1]
            paths.append(path + [start] * (len(neighbours[start]) == 2))
    return paths
