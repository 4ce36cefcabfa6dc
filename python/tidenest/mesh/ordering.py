"""Groups a mesh's nodes into compact patches, and its elements into pairs."""

import numpy as np

from tidenest.mesh.geometry import Geometry


def patch_order(points: np.ndarray, size: int) -> np.ndarray:
    """An order in which each run of `size` points is a compact patch, near the runs before and after it.

    The points are halved across their greater spread, again and again, always between whole runs.
    """
    # A saved state is in this order, so it is found in whole numbers, which every processor sums alike.
    points = ((points - points.min(axis=0)) / np.ptp(points, axis=0).max() * 2**30).astype(np.int64)
    order, starts = np.arange(len(points)), np.zeros(1, int)
    while (counts := np.diff(starts, append=len(points))).max() > size:
        part, placed = np.repeat(np.arange(len(starts)), counts), points[order]
        placed = placed - (np.add.reduceat(placed, starts) // counts[:, None])[part]
        axis = np.add.reduceat(np.abs(placed), starts).argmax(axis=1)
        order = order[np.lexsort((placed[np.arange(len(points)), axis[part]], part))]
        middles = starts + -(-counts // size) // 2 * size
        starts = np.union1d(starts, middles)
    return order


def pair_sides(geometry: Geometry, order: np.ndarray) -> np.ndarray:
    """(pairs, 2): the sides, as places in `geometry.sides`, along which two elements are joined.

    Every element is named once; one that is left over has -1 for its partner. They choose in the given order,
    except that one with a single free neighbour goes first, which leaves only a few in a hundred over.
    """
    twins = _twin_sides(geometry).reshape(-1, 3)
    neighbours = (twins // 3).tolist()
    choices = (twins >= 0).sum(axis=1).tolist()
    free = [True] * len(twins) + [False]  # the last stands for what lies beyond the outline
    chosen, waiting = [], order[::-1].tolist()
    while waiting:
        element = waiting.pop()
        if not free[element]:
            continue
        around = neighbours[element]
        offers = [(choices[other], place) for place, other in enumerate(around) if free[other]]
        place = min(offers)[1] if offers else 0
        chosen.append((3 * element + place, bool(offers)))
        free[element] = False
        if offers:
            free[around[place]] = False
            for other in around + neighbours[around[place]]:
                if free[other]:
                    choices[other] -= 1
                    if choices[other] == 1:
                        waiting.append(other)
    sides, paired = np.array(chosen).T
    return np.column_stack([sides, np.where(paired, twins.ravel()[sides], -1)])


def _twin_sides(geometry: Geometry) -> np.ndarray:
    """For each side, the one that runs back along the same edge, or -1."""
    edge = geometry.edges[1].ravel()
    order = np.argsort(edge, kind="stable")
    one, other = order[:-1], order[1:]
    joined = (geometry.sides[one] == geometry.sides[other, ::-1]).all(axis=1) & (
        geometry.edges[2][edge[one]] == 2
    )
    twins = np.full(len(edge), -1)
    twins[one[joined]], twins[other[joined]] = other[joined], one[joined]
    return twins
