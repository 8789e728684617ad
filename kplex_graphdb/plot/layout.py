"""Places each community in a disc of its own, so that neither nodes nor names collide.

Points are complex numbers, in units of the distance between neighbouring nodes.
"""

import numpy as np
from numpy.typing import NDArray

from .scene import Scene

Points = NDArray[np.complex128]

GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
DISC_MARGIN = 0.6
PAGE_ASPECT = 1.6


def lay_out(scene: Scene) -> tuple[Points, dict[int, tuple[complex, float]]]:
    """Where each node goes, and the centre and radius of each community that is home to some."""
    count = len(scene.keys)
    homes = np.array([scene.home_of(node) for node in range(count)])
    linked = np.zeros((count, count), np.int64)
    for one, other in scene.links:
        linked[one, other] = linked[other, one] = 1
    residents = {each: np.flatnonzero(homes == each) for each in scene.sizes if each in homes}
    slots = {each: _slots(len(nodes), len(residents) == 1) for each, nodes in residents.items()}

    discs: dict[int, tuple[complex, float]] = {}
    for community, nodes in residents.items():
        radius = float(np.abs(slots[community]).max()) + DISC_MARGIN
        pulls = [linked[np.ix_(nodes, residents[other])].sum() for other in discs]
        discs[community] = (_free_centre(radius, list(discs.values()), pulls), radius)

    centres = np.array([discs[home][0] for home in homes], np.complex128)
    points = centres.copy()
    for community, nodes in residents.items():
        outward = np.sign(centres - discs[community][0]).dot(linked[:, nodes])
        points[nodes] += _assign(slots[community], outward)
    return points, discs


def _slots(count: int, alone: bool) -> Points:
    """A ring shows every link of a small group; a sunflower packs a large one evenly."""
    steps = np.arange(count)
    if count == 1:
        return np.zeros(1, np.complex128)
    if count <= (60 if alone else 10):
        ring: Points = -0.5j / np.sin(np.pi / count) * np.exp(2j * np.pi * steps / count)
        return ring
    sunflower: Points = 0.6 * np.sqrt(steps + 0.5) * np.exp(1j * GOLDEN_ANGLE * steps)
    return sunflower


def _free_centre(radius: float, discs: list[tuple[complex, float]], pulls: list[float]) -> complex:
    """A place that touches a placed disc, near the middle and near those that pull hardest."""
    if not discs:
        return 0j
    centres = np.array([centre for centre, _ in discs])
    reaches = np.array([other + radius + 0.3 for _, other in discs])
    around = np.exp(2j * np.pi * np.arange(48) / 48)
    places = (centres[:, np.newaxis] + reaches[:, np.newaxis] * around).ravel()
    distances = np.abs(places[:, np.newaxis] - centres)
    costs = np.hypot(places.real / PAGE_ASPECT, places.imag)
    costs += 0.5 * distances @ pulls / (1 + sum(pulls))
    costs[(distances < reaches - 1e-9).any(axis=1)] = np.inf
    return complex(places[costs.argmin()])


def _assign(slots: Points, outward: Points) -> Points:
    """A slot for each node: those with links to other discs go first, to the side facing them."""
    free = slots.tolist()
    chosen = np.empty_like(slots)
    for node in np.argsort(-np.abs(outward), kind="stable"):
        chosen[node] = free.pop(int(np.argmax((np.conj(free) * outward[node]).real)))
    return chosen
