"""How seeds are cut into pieces of work."""

from collections.abc import Iterator

# A range holds about one seed for every this many that lie between it and the heavy end.
GROWTH = 64


def ranges_from_first(seed_count: int, unit: int = 1) -> Iterator[range]:
    """Ranges of whole units, short at the first seeds and longer from there on.

    The cost of a seed falls steeply away from the densest core, so these are far more even than
    ranges of one length, and ten million seeds still make under a thousand of them.
    """
    start = 0
    while start < seed_count:
        stop = min(start + unit * (1 + start // (unit * GROWTH)), seed_count)
        yield range(start, stop)
        start = stop


def ranges_from_last(seed_count: int) -> list[range]:
    """The same for seeds whose heavy end is the last, in rising order."""
    mirrored = (
        range(seed_count - seeds.stop, seed_count - seeds.start)
        for seeds in ranges_from_first(seed_count)
    )
    return list(mirrored)[::-1]
