"""Structure that makes a matrix problem smaller: uncoupled blocks, cascades and phase symmetry.

The functions take a SymPy matrix or a list of rows, and compare entries as they are written.
"""

from typing import Any

import sympy as sp
from sympy.utilities.iterables import connected_components, strongly_connected_components


def _rows(matrix: Any) -> list[list[Any]]:
    return matrix.tolist() if isinstance(matrix, sp.MatrixBase) else matrix


def _graph(matrix: Any) -> tuple[list[int], list[tuple[int, int]]]:
    rows, zero = _rows(matrix), sp.S.Zero
    links = [(i, j) for i, row in enumerate(rows) for j, x in enumerate(row) if x is not zero and x != 0]
    return list(range(len(rows))), links


def components(matrix: Any) -> list[list[int]]:
    """The index sets of the uncoupled blocks."""
    return [sorted(block) for block in connected_components(_graph(matrix))]


def reached(drift: sp.MatrixBase, sources: set[int]) -> set[int]:
    """The quadratures into which the drift carries these."""
    links, found = drift.todok(), set(sources)
    while further := {i for i, j in links if j in found} - found:
        found |= further
    return found


def triangular_blocks(matrix: Any) -> list[list[int]]:
    """The index sets of the diagonal blocks of a cascade; each is driven by earlier ones only."""
    return [sorted(block) for block in strongly_connected_components(_graph(matrix))]


def passages(matrix: Any, blocks: list[list[int]]) -> list[tuple[int, int, list[int]]]:
    """Each of the `triangular_blocks`, each that it drives, and all on the ways between; by their numbers."""
    rows = _rows(matrix)
    upstream: list[set[int]] = []
    for k, block in enumerate(blocks):
        drivers = (m for m in range(k) if any(rows[i][j] != 0 for i in block for j in blocks[m]))
        upstream.append({k}.union(*(upstream[m] for m in drivers)))
    return [
        (source, target, [k for k in sorted(above) if source in upstream[k]])
        for target, above in enumerate(upstream)
        for source in sorted(above)
    ]


def phase_signs(*matrices: Any) -> list[int] | None:
    """Signs s for which real 2N x 2N matrices act complex-linearly on z_k = q_k + i s_k p_k.

    Equal signs mean a conserved total number; opposite ones, as in two-mode squeezing, a conserved
    difference. Returns None if there are no such signs.
    """
    grids = [_rows(matrix) for matrix in matrices]
    half, odd = divmod(len(grids[0]), 2)
    if odd:
        return None

    def fits(j: int, k: int, s: int) -> bool:
        return all(
            m[a][b] == s * m[half + a][half + b] and m[half + a][b] == -s * m[a][half + b]
            for m in grids
            for a, b in ((j, k), (k, j))
        )

    signs, links = [0] * half, {(i % half, j % half) for grid in grids for i, j in _graph(grid)[1]}
    for start in range(half):
        reached = [] if signs[start] else [start]
        signs[start] = signs[start] or 1
        for j in reached:
            for k in (k for k in range(half) if (j, k) in links or (k, j) in links):
                allowed = [s for s in (1, -1) if fits(j, k, s * signs[j])]
                if not allowed or (signs[k] and signs[k] not in allowed):
                    return None
                if not signs[k] and len(allowed) == 1:
                    signs[k] = allowed[0]
                    reached.append(k)
    return signs


def complex_form(matrix: Any, signs: list[int], imaginary_unit: Any) -> list[list[Any]]:
    """The N x N complex matrix by which a phase-symmetric real matrix acts on the z_k."""
    rows, half = _rows(matrix), len(signs)
    return [
        [rows[j][k] + imaginary_unit * signs[j] * rows[half + j][k] for k in range(half)] for j in range(half)
    ]
