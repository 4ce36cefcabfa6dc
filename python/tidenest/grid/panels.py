"""Cuts a grid into the panels that the kernels work on, and files each boundary patch under its panels."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from tidenest import kernels
from tidenest.arrays import Flags, Floats, Integers
from tidenest.grid.lattice import Lattice

_LINE, _HUGE_PAGE = 64, 2 << 20  # [bytes]


class Kind(IntEnum):
    """The patches of fortran/grid/patches.f90, which says what their values mean."""

    HELD_CELL = 0
    SOURCE_CELL = 1
    EDGE_FACE = 2
    GIVEN_FACE = 3


@dataclass(frozen=True)
class Sweep:
    """All that the kernel needs to know of one direction's geometry."""

    along: int
    across: int
    panels: Integers  # (5, n): one-based origin; rows; patches before its cells', before its faces', and to its end
    patches: Integers  # (4, n): kind, line and row of the panel, row of `values`; one-based
    values: Floats  # (n, 3)
    slots: dict[Kind, slice]  # the rows of `values` that belong to each kind, in the order given

    def of(self, kind: Kind) -> Floats:
        """A view of one kind's values, as three rows to be filled."""
        return self.values[self.slots[kind]].T


def plan_sweep(lattice: Lattice, active: Flags, axis: int, patches: dict[Kind, Integers]) -> Sweep:
    """Panels that cover the `active` cells with lines along x (axis 0) or y (axis 1)."""
    lanes, overlap, *_ = kernels.load("grid").layout()
    along, across = lattice.strides[axis], lattice.strides[1 - axis]
    lines = active.reshape(lattice.padded) if axis == 0 else active.reshape(lattice.padded).T

    cells = np.concatenate([patches.get(kind, np.zeros(0, int)) for kind in Kind])
    counts = [len(patches.get(kind, ())) for kind in Kind]
    kinds = np.repeat(list(Kind), counts)
    ends = np.cumsum(counts)
    line, row = np.divmod(cells, lattice.padded[1])[:: 1 if axis == 0 else -1]

    panels, filed, total = [], [np.zeros((0, 4), int)], 0
    for first in range(0, len(lines) - lanes + 1, lanes - 2 * overlap):
        band = lines[first : first + lanes]
        owned = band[overlap:-overlap]
        # The first pass is also solved on the nearest line of each neighbour, so its runs must be whole too.
        needed = band[overlap - 1 : 1 - overlap].any(axis=0)
        in_band = np.flatnonzero((line >= first) & (line < first + lanes))
        for before, last in np.flatnonzero(np.diff(needed)).reshape(-1, 2):
            if not owned[:, before : last + 1].any():
                continue
            mine = in_band[(row[in_band] >= before) & (row[in_band] <= last)]
            on_face = kinds[mine] >= Kind.EDGE_FACE
            mine = mine[np.lexsort((line[mine], row[mine], on_face))]
            filed.append(
                np.column_stack([kinds[mine], line[mine] - first + 1, row[mine] - before + 1, mine + 1])
            )
            bounds = total, total + np.count_nonzero(~on_face), total + len(mine)
            panels.append((first * across + before * along + 1, last - before + 2, *bounds))
            total += len(mine)
    # f2py cannot pass an empty array, so each list gets an entry that nothing refers to.
    filed.append(np.zeros((1, 4), int))
    return Sweep(
        along,
        across,
        np.array(panels, np.int32).T,
        np.concatenate(filed).astype(np.int32).T,
        np.zeros((len(cells) + 1, 3), order="F"),
        {kind: slice(end - count, end) for kind, count, end in zip(Kind, counts, ends, strict=True)},
    )


def together(arrays: list[tuple[int, type]], lead: int = 0) -> list[Floats]:
    """Zeroed arrays of these sizes and types, cut from one block. Element `lead` of each starts a cache line.

    numpy asks the system for huge pages only for large blocks, and a sweep touches too many small pages for the
    processor to keep track of.
    """
    # An odd number of cache lines keeps the arrays from competing for the same cache sets.
    spans = [(size * np.dtype(kind).itemsize // _LINE + 2 | 1) * _LINE for size, kind in arrays]
    alignment = _HUGE_PAGE if sum(spans) > _HUGE_PAGE // 4 else _LINE
    block = np.zeros(sum(spans) + 2 * alignment, np.uint8)
    starts = -block.ctypes.data % alignment + np.cumsum([0, *spans])
    return [
        block[start : start + span].view(kind)[-lead % (_LINE // np.dtype(kind).itemsize) :][:size]
        for start, span, (size, kind) in zip(starts, spans, arrays, strict=False)
    ]


def scratch_for(sweeps: list[Sweep], threads: int) -> Floats:
    """Room for each thread's copy of the longest panel, with every cell free."""
    lanes, _, row_size, spare_rows, free = kernels.load("grid").layout()
    rows = max(int(sweep.panels[1].max()) for sweep in sweeps) + spare_rows
    (block,) = together([(threads * rows * row_size, np.float32)])
    block.reshape(-1, row_size)[:, free : free + lanes] = 1
    return block.reshape(threads, -1).T
