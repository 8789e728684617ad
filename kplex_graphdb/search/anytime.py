"""How `auto` shares its time between the exact search and the walks.

The exact search calls `interlude` on its own threads after each slice of work. Each call earns
the walks some steps: very few while a proof is in reach, and nearly all the time when it is not.
Time is counted in slices and steps, so only a time limit brings the clock into it.
"""

import math
import random
import threading
from dataclasses import dataclass, field

from .._kernels import walks
from .._kernels.control import Incumbent
from ..adjacency import Adjacency, Nodes
from .local import STYLES, Style, thread_seed
from .run import Run

# No style wins everywhere: long calm walks suit random graphs, kicks and restarts suit graphs
# that hide their optimum, and greedy swaps suit sparse graphs and large k.
PORTFOLIO = (
    Style("tabu", greedy_start=True, tenure=5, kick_chance=0.005, greedy_chance=0.5),
    Style("tabu", tenure=6, kick_chance=0.001),
    Style("tabu", tenure=8, kick_chance=0.02),
    Style("tabu", depth=300, tenure=8),
    STYLES["dcc"],
    STYLES["kls"],
)

SLICE_SECONDS = 0.004  # roughly, of the exact search between two interludes
STEPS_PER_SLICE = 25_000  # that take about as long
SHORTEST_TURN = 2_000
LONGEST_TURN = 2_000_000

# The walks' time, as a multiple of the exact search's.
LEAST_SHARE = 0.03
MOST_SHARE = 30.0
# With no time limit the proof is wanted in the end, so it keeps half the time at least.
MOST_SHARE_WITHOUT_LIMIT = 1.0
PATIENCE_SECONDS = 300.0


class Forecast:
    """How much longer the exact search will run, from its pace over the later half of its work.

    It takes the cheapest seeds first, so this errs on the short side, in favour of the proof.
    """

    def __init__(self) -> None:
        self._total = 0
        self._done_by_slice: list[int] = []

    def slices_left(self, done: int, total: int, threads: int) -> float:
        if total != self._total:
            self._total, self._done_by_slice = total, []
        self._done_by_slice.append(done)
        half = len(self._done_by_slice) // 2
        lately_done = max(done - self._done_by_slice[-half - 1], 0) + threads
        return (total - done) * half / lately_done


class Scoreboard:
    """Favours the styles whose recent turns reached the largest sizes, and starves none."""

    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        self._turns = 0
        self._mean_sizes: dict[Style, float] = {}

    def next_style(self) -> Style:
        self._turns += 1
        if len(self._mean_sizes) < len(PORTFOLIO):
            return PORTFOLIO[(self._turns - 1) % len(PORTFOLIO)]
        best = max(self._mean_sizes.values())
        weights = [0.04 + 8 ** (self._mean_sizes[style] - best) for style in PORTFOLIO]
        return self._random.choices(PORTFOLIO, weights)[0]

    def record(self, style: Style, size: int) -> None:
        self._mean_sizes[style] = 0.7 * self._mean_sizes.get(style, size) + 0.3 * size


@dataclass
class _Thread:
    forecast: Forecast = field(default_factory=Forecast)
    earned_steps: float = 0.0
    walker: "walks.Walker | None" = None


class Anytime:
    """The walks of one `auto` run, on a graph in degeneracy order whose node i is `names[i]`.

    A `containing` node must come last. Using up `max_steps` stops the whole run.
    """

    def __init__(
        self,
        reduced: Adjacency,
        names: Nodes,
        k: int,
        incumbent: Incumbent,
        run: Run,
        *,
        containing: int | None,
        seed: int,
        max_steps: int | None,
    ) -> None:
        self._terrain = walks.Terrain(reduced, names, k, containing is not None)
        self._edge_count = reduced.edge_count
        self._incumbent = incumbent
        self._run = run
        self._seed = seed
        self._max_steps = max_steps
        self._steps_taken = 0
        self._threads = [_Thread() for _ in range(run.threads)]
        self._scoreboard = Scoreboard(seed)
        self._lock = threading.Lock()

    def warm_up(self) -> None:
        """A first walk that costs about as much as reading the edges once."""
        self._walk(0, SHORTEST_TURN + self._edge_count // 50)

    def interlude(self, thread: int, seeds_done: int, seeds_total: int) -> None:
        """Walk on this thread if it has earned a turn, and go on while turns bring gains."""
        state = self._threads[thread]
        slices_left = state.forecast.slices_left(seeds_done, seeds_total, self._run.threads)
        state.earned_steps += STEPS_PER_SLICE * self._share(slices_left * SLICE_SECONDS)
        # Turns lengthen as the run goes on, so that styles which need long walks get them.
        while state.earned_steps >= (steps := self._turn_length()) and not self._run.stopped:
            if not self._walk(thread, steps):
                state.earned_steps -= steps

    def _turn_length(self) -> int:
        return min(SHORTEST_TURN + self._steps_taken // 32, LONGEST_TURN)

    def _share(self, seconds_to_proof: float) -> float:
        seconds_left = self._run.seconds_left
        if self._max_steps is not None:
            seconds_left = self._max_steps / STEPS_PER_SLICE * SLICE_SECONDS
            most = MOST_SHARE
        elif seconds_left == math.inf:
            seconds_left, most = PATIENCE_SECONDS, MOST_SHARE_WITHOUT_LIMIT
        else:
            most = MOST_SHARE
        # Even shares where the proof would take twice the time that is left.
        overrun = seconds_to_proof / (2 * seconds_left + SLICE_SECONDS)
        return min(max(overrun**3, LEAST_SHARE), most)

    def _walk(self, thread: int, steps: int) -> bool:
        """One turn of one style. Says whether the incumbent grew meanwhile."""
        state = self._threads[thread]
        if state.walker is None:
            seed = thread_seed(self._seed, thread)
            state.walker = walks.Walker(self._terrain, self._incumbent, seed)
        with self._lock:
            style = self._scoreboard.next_style()
            if self._max_steps is not None:
                steps = min(steps, self._max_steps - self._steps_taken)
            self._steps_taken += steps
            is_last = self._steps_taken == self._max_steps
        size_before = self._incumbent.size
        state.walker.begin(style)
        state.walker.advance(steps)
        with self._lock:
            self._scoreboard.record(style, state.walker.largest)
        if is_last:
            self._run.control.stop()
        return self._incumbent.size > size_before
