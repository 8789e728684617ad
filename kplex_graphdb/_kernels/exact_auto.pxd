"""The default method's rules, applied to the top branch of a layer until none of them bites.

Each bound is probed for every vertex at once: would it still reach the target with this vertex in
the k-plex? The partition is that of Jiang et al. (KpLeX), alternated with reduction as in Gao et
al. (kPEX). The pooled slack follows Chang and Yao (kPlexT).
"""

from libc.stdint cimport int16_t, int64_t, uint64_t

from .bits cimport (
    clear_bit,
    copy_bits,
    count_bits,
    count_common,
    intersects,
    list_bits,
    lowest_bit,
    remove_bits,
    set_bit,
    word_count,
)
from .exact_state cimport (
    DEAD,
    MOST_VERTICES,
    MOST_WORDS,
    SOLVED,
    STOPPED,
    Layer,
    Search,
    Width,
    choose,
    row_of,
    unite,
)
from .exact_tally cimport Tally, add_rows, clear_lanes, clear_tally, count_set, lanes_above, retally

cdef enum:
    # What a rule did, unless it answers DEAD or SOLVED.
    UNCHANGED = 0
    REDUCED = 1

cdef enum:
    PART_WORDS = 1 << 15
    # Pooled costs are summed in 16 bits.
    MOST_POOLED = 16000
    VERTEX_BITS = 13


cdef struct Workspace:
    Tally chosen
    Tally live
    Tally pooled
    int16_t losses[MOST_VERTICES]
    int16_t sums[MOST_VERTICES]
    int16_t flags[MOST_VERTICES]
    int16_t costs[MOST_VERTICES]
    uint64_t crowded[MOST_WORDS]  # live vertices that miss more than k live vertices
    uint64_t unowned[MOST_WORDS]  # candidates in no chosen vertex's part
    uint64_t uncovered[MOST_WORDS]  # candidates in no part at all
    # For each part: its candidates, those that use up one of its places, and how many must go.
    uint64_t parts[PART_WORDS]
    int part_count
    int spare  # by how much the bound so far exceeds the target
    int knob[8]


cdef inline void enter_layer(Workspace* space, const Layer* layer) noexcept nogil:
    clear_tally(&space.chosen, layer.words)
    clear_tally(&space.live, layer.words)
    clear_tally(&space.pooled, layer.words)


cdef inline int drop_above(
    const int16_t* lanes, int limit, uint64_t* branch, int words
) noexcept nogil:
    """Drop the candidates whose lane exceeds `limit`. DEAD if a chosen vertex's does."""
    cdef uint64_t above, fatal = 0, dropped = 0
    cdef int word
    for word in range(words):
        above = lanes_above(lanes + 64 * word, limit)
        fatal |= above & branch[word]
        dropped |= above & branch[words + word]
        branch[words + word] &= ~above
    return DEAD if fatal else dropped != 0


cdef inline bint fit_candidates(
    Width* tag, Search* search, Workspace* space, const Layer* layer, uint64_t* branch
) noexcept nogil:
    """Keep the candidates that form a k-plex with the chosen. False if those are not one."""
    cdef int word, words = word_count(tag, layer.words)
    cdef uint64_t full
    retally(tag, search, layer, &space.chosen, branch)
    for word in range(words):
        if lanes_above(space.chosen.misses + 64 * word, search.k) & branch[word]:
            return False
        full = lanes_above(space.chosen.misses + 64 * word, search.k - 1)
        branch[words + word] &= ~full
        full &= branch[word]
        while full:
            remove_bits(branch + words, row_of(layer, 64 * word + lowest_bit(full), words), words)
            full &= full - 1
    return True


cdef inline int peel(
    Width* tag, Search* search, Workspace* space, const Layer* layer, uint64_t* branch
) noexcept nogil:
    """Drop candidates with under target - k live neighbours, and find the crowded vertices."""
    cdef uint64_t live[MOST_WORDS]
    cdef int word, outcome = REDUCED, words = word_count(tag, layer.words)
    while outcome == REDUCED:
        unite(live, branch, words)
        space.spare = count_bits(live, words) - search.target
        if space.spare < 0:
            return DEAD
        retally(tag, search, layer, &space.live, live)
        outcome = drop_above(space.live.misses, search.k + space.spare, branch, words)
    if outcome == DEAD:
        return DEAD
    for word in range(words):
        space.crowded[word] = lanes_above(space.live.misses + 64 * word, search.k) & live[word]
    return UNCHANGED if intersects(space.crowded, live, words) else SOLVED


cdef inline bint choose_dominant(
    const Workspace* space, const Layer* layer, uint64_t* branch, int words
) noexcept nogil:
    """Choose uncrowded candidates that miss one crowded vertex at most, and no two the same one.

    Such a candidate can join any k-plex of the branch, if need be in place of a candidate that
    the crowded vertex misses.
    """
    cdef uint64_t used[MOST_WORDS]
    cdef const uint64_t* row
    cdef uint64_t easy
    cdef int word, other, vertex
    cdef bint changed = False
    for word in range(words):
        used[word] = 0
    for word in range(words):
        easy = branch[words + word] & ~space.crowded[word]
        while easy:
            vertex = 64 * word + lowest_bit(easy)
            easy &= easy - 1
            row = row_of(layer, vertex, words)
            if count_common(row, space.crowded, words) + intersects(row, used, words) <= 1:
                choose(branch, vertex, words)
                changed = True
                for other in range(words):
                    used[other] |= row[other] & space.crowded[other]
    return changed


cdef inline void add_part(
    Workspace* space, const uint64_t* users, const uint64_t* among, int excess, int words
) noexcept nogil:
    """Cover the uncovered `users`, of which `excess` must go. A full table only loses strength."""
    cdef uint64_t* part = space.parts + space.part_count * (2 * words + 1)
    cdef int word
    for word in range(words):
        part[word] = users[word] & space.uncovered[word]
        part[words + word] = users[word] & among[word]
        space.uncovered[word] &= ~part[word]
    part[2 * words] = excess
    space.part_count += 1
    space.spare -= excess


cdef inline bint has_room(const Workspace* space, int words) noexcept nogil:
    return (space.part_count + 1) * (2 * words + 1) <= PART_WORDS and space.spare >= 0


cdef inline void cover_by_chosen(
    Search* search, Workspace* space, const Layer* layer, const uint64_t* branch, int words
) noexcept nogil:
    """Give chosen vertices the candidates that they miss, best ratio of those to slack first."""
    cdef uint64_t crowded[MOST_WORDS]
    cdef int* owners = search.members
    cdef int* weights = search.misses
    cdef int word, index, owner, size, kept, k = search.k
    cdef int64_t key, best
    for word in range(words):
        crowded[word] = branch[word] & space.crowded[word]
    cdef int count = list_bits(owners, crowded, words)
    for index in range(count):
        weights[owners[index]] = (1 << 24) // (k - space.chosen.misses[owners[index]])
    copy_bits(space.uncovered, branch + words, words)
    space.part_count = 0
    while count and has_room(space, words):
        search.work += 8 + count * (words + 1)
        best = kept = 0
        for index in range(count):
            owner = owners[kept] = owners[index]
            size = count_common(row_of(layer, owner, words), space.uncovered, words)
            key = <int64_t>size * weights[owner]
            kept += key > 1 << 24
            best = max(best, key << VERTEX_BITS | owner)
        if kept == 0:
            break
        count = kept if kept > 1 else 0
        owner = best & (MOST_VERTICES - 1)
        size = count_common(row_of(layer, owner, words), space.uncovered, words)
        size -= k - space.chosen.misses[owner]
        add_part(space, row_of(layer, owner, words), branch + words, size, words)
    copy_bits(space.unowned, space.uncovered, words)


cdef inline int grow_colour(
    const Layer* layer, uint64_t* colour, uint64_t* strangers, const uint64_t* allowed, int words
) noexcept nogil:
    """Add allowed `strangers` to an independent set while any are left, and count them."""
    cdef const uint64_t* row
    cdef int word, other, vertex, count = 0
    for word in range(words):
        while strangers[word] & allowed[word]:
            vertex = 64 * word + lowest_bit(strangers[word] & allowed[word])
            row = row_of(layer, vertex, words)
            set_bit(colour, vertex)
            for other in range(words):
                strangers[other] &= row[other]
            clear_bit(strangers, vertex)
            count += 1
    return count


cdef inline void cover_by_colours(
    Search* search, Workspace* space, const Layer* layer, int words
) noexcept nogil:
    """Cover what is left by independent sets.

    Of one, a k-plex holds k vertices at most, and only one if that one has no slack.
    """
    cdef uint64_t rest[MOST_WORDS]
    cdef uint64_t tight[MOST_WORDS]
    cdef uint64_t colour[MOST_WORDS]
    cdef uint64_t strangers[MOST_WORDS]
    cdef int word, size, loose, excess
    for word in range(words):
        rest[word] = space.uncovered[word]
        tight[word] = lanes_above(space.chosen.misses + 64 * word, search.k - 2)
    cdef int left = count_bits(rest, words)
    search.work += left * (4 + words)
    while left > 1 and has_room(space, words):
        for word in range(words):
            strangers[word], colour[word] = rest[word], 0
        size = grow_colour(layer, colour, strangers, tight, words)
        loose = grow_colour(layer, colour, strangers, rest, words)
        remove_bits(rest, colour, words)
        left -= size + loose
        excess = size + loose - max(1, min(loose, search.k))
        if excess:
            add_part(space, colour, colour, excess, words)


cdef inline int probe_partition(
    Width* tag, Search* search, Workspace* space, const Layer* layer, uint64_t* branch
) noexcept nogil:
    """Drop the vertices that have too few neighbours, once each part is cut down to its places.

    A vertex's loss is what it must still miss then. Each further deletion saves it one at best.
    """
    cdef int index, lane, words = word_count(tag, layer.words)
    cdef const uint64_t* part
    cdef int16_t excess, saved
    for lane in range(64 * words):
        space.losses[lane] = space.live.misses[lane]
    for index in range(space.part_count):
        part = space.parts + index * (2 * words + 1)
        excess = <int16_t>part[2 * words]
        clear_lanes(space.sums, words)
        count_set(space.sums, part + words, words)
        add_rows(tag, search, layer, space.sums, part, -1)
        for lane in range(64 * words):
            saved = -space.sums[lane]
            space.losses[lane] -= saved if saved < excess else excess
    return drop_above(space.losses, search.k + space.spare, branch, words)


cdef inline bint choose_uncovered(
    const Workspace* space, uint64_t* branch, int words
) noexcept nogil:
    """With nothing to spare, all deletions fall in the parts."""
    cdef int word
    if space.spare or not intersects(space.uncovered, space.uncovered, words):
        return False
    for word in range(words):
        branch[word] |= space.uncovered[word]
        branch[words + word] &= ~space.uncovered[word]
    return True


cdef inline int probe_pooled_slack(
    Width* tag, Search* search, Workspace* space, const Layer* layer, uint64_t* branch
) noexcept nogil:
    """Drop the vertices beside which even the cheapest candidates cost more than the pool holds.

    The pool is the slack of the chosen vertices that an average choice of candidates would
    overdraw, and a candidate costs as many of those as it misses. A choice's cost is the sum, over
    all prices, of how many of its candidates are dearer.
    """
    cdef uint64_t pooled[MOST_WORDS]
    cdef uint64_t dearer[MOST_WORDS]
    cdef uint64_t level[MOST_WORDS]
    cdef int word, index, lane, vertex, slack, pool = 0, words = word_count(tag, layer.words)
    cdef int needed = search.target - count_bits(branch, words)
    cdef int candidate_count = count_bits(branch + words, words)
    for word in range(words):
        pooled[word] = branch[word] & space.crowded[word]
    for index in range(list_bits(search.members, pooled, words)):
        vertex = search.members[index]
        slack = search.k - space.chosen.misses[vertex]
        if (
            (space.live.misses[vertex] - space.chosen.misses[vertex]) * needed
            > slack * candidate_count
        ):
            pool += slack
        else:
            clear_bit(pooled, vertex)
    if count_bits(pooled, words) < space.knob[2] or pool > MOST_POOLED:
        return UNCHANGED
    retally(tag, search, layer, &space.pooled, pooled)

    cdef int16_t lacking, overdrawn, cost, price = 0, k = search.k, too_much = pool + 1
    copy_bits(dearer, branch + words, words)
    for lane in range(64 * words):
        space.sums[lane] = space.chosen.misses[lane] - k
        space.costs[lane] = 0
    while not search.stop_flag[0]:
        for word in range(words):
            level[word] = dearer[word] & ~lanes_above(space.pooled.misses + 64 * word, price)
            dearer[word] &= ~level[word]
        if not intersects(dearer, dearer, words):
            break
        add_rows(tag, search, layer, space.sums, level, 1)
        clear_lanes(space.flags, words)
        count_set(space.flags, dearer, words)
        lacking = needed - candidate_count + count_bits(dearer, words)
        for lane in range(64 * words):
            overdrawn = space.sums[lane] + space.flags[lane]
            cost = lacking + (overdrawn if overdrawn > 0 else 0)
            cost = space.costs[lane] + (cost if cost > space.flags[lane] else space.flags[lane])
            space.costs[lane] = cost if cost < too_much else too_much
        search.work += 16 * words
        price += 1
    return drop_above(space.costs, pool, branch, words)


cdef inline int weakest(const Workspace* space, const uint64_t* among, int words) noexcept nogil:
    """The vertex of greatest loss, and then of least degree: choosing it fails soonest."""
    cdef int word, vertex, score, best = 0
    cdef uint64_t rest
    for word in range(words):
        rest = among[word]
        while rest:
            vertex = 64 * word + lowest_bit(rest)
            rest &= rest - 1
            score = space.knob[3] * space.losses[vertex] + space.live.misses[vertex]
            best = max(best, score << VERTEX_BITS | vertex)
    return best & (MOST_VERTICES - 1)


cdef inline int examine_auto(
    Width* tag, Search* search, Workspace* space, const Layer* layer, uint64_t* branch
) noexcept nogil:
    cdef int outcome = REDUCED, words = word_count(tag, layer.words)
    cdef bint chosen_grew = True
    while outcome == REDUCED:
        search.work += 40 * words
        if chosen_grew and not fit_candidates(tag, search, space, layer, branch):
            return DEAD
        outcome = peel(tag, search, space, layer, branch)
        if outcome < 0:
            return outcome
        if search.stop_flag[0]:
            return STOPPED
        outcome = chosen_grew = choose_dominant(space, layer, branch, words)
        if chosen_grew:
            continue
        cover_by_chosen(search, space, layer, branch, words)
        if search.k <= space.knob[0]:
            cover_by_colours(search, space, layer, words)
        if space.spare < 0:
            return DEAD
        outcome = probe_partition(tag, search, space, layer, branch)
        if outcome == UNCHANGED:
            outcome = chosen_grew = choose_uncovered(space, branch, words)
        if outcome == UNCHANGED and search.k >= space.knob[1]:
            outcome = probe_pooled_slack(tag, search, space, layer, branch)
    if outcome == DEAD:
        return DEAD
    if space.knob[4] and intersects(space.uncovered, space.uncovered, words):
        return weakest(space, space.uncovered, words)
    if intersects(space.unowned, space.unowned, words):
        return weakest(space, space.unowned, words)
    return weakest(space, branch + words, words)
