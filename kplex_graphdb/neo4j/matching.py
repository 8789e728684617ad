"""Which id each community is stored under, given the ids that are stored already."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .extract import Ids

_UNMATCHED = -1


class Matching(NamedTuple):
    """For each community: its id, and whether no node holds that id yet."""

    ids: Ids
    is_new: NDArray[np.bool_]


def match_ids(found: pa.Table, stored: pa.Table, taken: Ids, count: int) -> Matching:
    """Give communities 0 to `count` - 1 the stored ids that they share most nodes with.

    `found` has the columns `node` and `community`, and `stored` has `node` and `id`. New ids lie
    above all `taken` ones, which include those stored.

    A write that stops part-way must not change the outcome for the next. It only adds to the
    overlaps that were matched, so those are matched again; and new ids come out the same as long
    as the nodes of new communities are written first, in rising order.
    """
    ids = _match_largest_overlaps(found, stored, count)
    is_new = ids == _UNMATCHED
    numbers = np.arange(count)
    if np.isin(taken, numbers[ids == numbers]).all():
        # Nothing is stored that contradicts the result's own numbers, as on a first write.
        return Matching(numbers, is_new)
    first_nodes = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(first_nodes, found["community"].to_numpy(), found["node"].to_numpy())
    new = numbers[is_new][np.argsort(first_nodes[is_new], kind="stable")]
    ids[new] = taken.max() + 1 + np.arange(len(new))
    return Matching(ids, is_new)


def _match_largest_overlaps(found: pa.Table, stored: pa.Table, count: int) -> Ids:
    overlaps = (
        found.join(stored, "node", join_type="inner")
        .group_by(["community", "id"])
        .aggregate([("node", "count")])
        .sort_by([("node_count", "descending"), ("community", "ascending"), ("id", "ascending")])
    )
    ids, given = [_UNMATCHED] * count, set()
    for community, stored_id in zip(
        overlaps["community"].to_pylist(), overlaps["id"].to_pylist(), strict=True
    ):
        if ids[community] == _UNMATCHED and stored_id not in given:
            ids[community] = stored_id
            given.add(stored_id)
    return np.array(ids, np.int64)
