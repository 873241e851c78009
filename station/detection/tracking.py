"""Link echoes into tracks, through missed frames, crossings and spells of holding."""

import math

from numpy.typing import NDArray

from station.detection.echoes import Echo
from station.detection.grid import Grid
from station.detection.track import HOLDING_SPEED, Track, velocity

COAST_S = 0.6
LOST_S = 4.0
HOLDING_S = 300.0  # a fish that holds fades into the background until it moves again
EDGE = 0.83  # share of the way from the middle to the side of the view
MOST_LOST = 60
MOST_UNLIKE = 1.6  # ratio of contrasts beyond which two tracks are not one fish


class Tracker:
    """Takes frames in order, and returns each track once nothing more can join it."""

    def __init__(self, grid: Grid, period_s: float) -> None:
        self._grid = grid
        self._period_s = period_s
        self._active: list[Track] = []
        self._lost: list[tuple[float, Track]] = []  # with the time at which to give up

    def add(
        self, echoes: list[Echo], position: int, seconds: float, residual: NDArray
    ) -> list[Track]:
        for track in self._active:
            track.advance(seconds)
        echoes = sorted(echoes, key=lambda echo: echo.y_m)
        owners = self._match(echoes)
        matched = set(owners.values())
        hidden = [t for t in self._active if t.established and t not in matched]
        for index, echo in enumerate(echoes):
            owner = owners.get(index)
            sharing = [track for track in hidden if track.inside(echo)]
            if owner is not None and owner.established:
                sharing = [owner, *(t for t in sharing if _two_bodies(owner, t, echo))]
            if len(sharing) > 1:
                for track in sharing:
                    track.share(echo, position)
                hidden = [track for track in hidden if track not in sharing]
            elif owner is not None:
                owner.follow(echo, position)
                owner.keep_if_best_view(echo, echoes, position, residual, self._grid)
            elif not any(_piece_of(track, echo) for track in owners.values()):
                self._active.append(Track(echo, position, seconds))
        self._retire(seconds)
        done = [track for until, track in self._lost if until < seconds]
        if done:
            self._lost = [entry for entry in self._lost if entry[0] >= seconds]
        if len(self._lost) > MOST_LOST:
            done.append(self._lost.pop(0)[1])
        return done

    def finish(self) -> list[Track]:
        """End every track."""
        self._retire(math.inf)
        done = [track for _, track in self._lost]
        self._lost = []
        return done

    def _match(self, echoes: list[Echo]) -> dict[int, Track]:
        outward_m = [echo.y_m for echo in echoes]
        pairs = [
            (cost - 3 * track.established, index, place)
            for place, track in enumerate(self._active)
            for cost, index in track.costs(echoes, outward_m)
        ]
        owners: dict[int, Track] = {}
        taken = set()
        for _, index, place in sorted(pairs):
            if index not in owners and place not in taken:
                owners[index] = self._active[place]
                taken.add(place)
        return owners

    def _retire(self, seconds: float) -> None:
        active = []
        for track in self._active:
            patience = 2.5 * self._period_s
            if track.established:
                patience = max(patience, COAST_S)
            over = seconds - track.seen_s > patience
            half_view_m = self._grid.half_view_m(track.y_m)
            # A fish that has swum out must not be mistaken for the next one to swim in.
            gone = (
                track.established
                and track.x_m * track.speed_x > 0
                and abs(track.x_m) > min(half_view_m, EDGE * half_view_m + 0.15)
            )
            grown = track.hits >= 6 and seconds - track.born_s > 2 * COAST_S
            if not track.settled and (grown or ((over or gone) and track.hits >= 3)):
                self._resume(track)
            # One last seen well inside the view may have turned instead.
            if gone and abs(track.steps[-1].x_m) + track.half_x_m > EDGE * half_view_m:
                self._lost.append((-math.inf, track))
            elif not (over or gone):
                active.append(track)
            elif track.hits >= 3:
                wait = HOLDING_S if self._holding(track) else LOST_S
                self._lost.append((track.seen_s + wait + 2 * COAST_S + 8 * self._period_s, track))
        self._active = active

    def _holding(self, track: Track) -> bool:
        last = track.steps[-1]
        recent = [step for step in track.steps[-60:] if last.seconds - step.seconds <= 2]
        in_view = abs(last.x_m) < self._grid.half_view_m(last.y_m) - track.half_x_m
        return in_view and track.hits >= 10 and abs(velocity(recent)[0]) < HOLDING_SPEED

    def _resume(self, track: Track) -> None:
        track.settled = True
        costs = [
            self._gap_cost(earlier, track) if until > -math.inf else math.inf
            for until, earlier in self._lost
        ]
        if costs and min(costs) < 9:
            track.resume(self._lost.pop(costs.index(min(costs)))[1])

    def _gap_cost(self, earlier: Track, later: Track) -> float:
        first = later.steps[0]
        if earlier.born_s >= first.seconds or earlier.alone_s - first.seconds > COAST_S:
            return math.inf
        # At a sharp turn the old track can outlive the start of the new one.
        steps = [step for step in earlier.steps[-40:] if step.seconds < first.seconds]
        if not steps or abs(first.y_m - steps[-1].y_m) > 1.5:
            return math.inf
        last = steps[-1]
        gap = first.seconds - last.seconds
        if gap > 0.25 * earlier.hits + 0.5 and earlier.hits < 10:  # too slight to wait for
            return math.inf
        before, after = velocity(steps[-10:]), velocity(later.steps)
        body = 0.1 + 0.5 * max(earlier.half_x_m, later.half_x_m)
        off_x, off_y = first.x_m - last.x_m, first.y_m - last.y_m
        cost = math.inf
        if gap <= LOST_S:
            cost = (
                ((off_x - gap * (before[0] + after[0]) / 2) / (body + 0.2 * gap)) ** 2
                + ((off_y - gap * (before[1] + after[1]) / 2) / (0.08 + 0.08 * gap)) ** 2
                + ((before[0] - after[0]) / 0.6) ** 2
                + math.log(earlier.score / later.score) ** 2
                + 0.5 * gap
            )
        if self._grid.half_view_m(last.y_m) - abs(last.x_m) > earlier.half_x_m:
            # Still in view, so it may have turned or halted unseen.
            swum = abs(before[0]) * min(gap, 1)
            across, out = 1.5 * body + 0.5 * swum, 0.12 + 0.15 * swum
            cost = min(cost, 4 + (off_x / across) ** 2 + (off_y / out) ** 2)
        # Otherwise a wisp of silt that drifted down would cancel the fish that then swam up.
        if cost < math.inf and abs(math.log(earlier.contrast / later.contrast)) > math.log(
            MOST_UNLIKE
        ):
            return math.inf
        return cost


def _two_bodies(owner: Track, other: Track, echo: Echo) -> bool:
    """Tell two fish in one echo from two tracks on one fish."""
    if min(owner.alone_s, other.alone_s) <= max(owner.born_s, other.born_s):
        return False  # never seen side by side
    passing = math.hypot(owner.speed_x - other.speed_x, owner.speed_y - other.speed_y) > 0.5
    bigger = echo.area_m2 > max(owner.area_m2, other.area_m2) + 0.3 * min(
        owner.area_m2, other.area_m2
    )
    return passing or bigger


def _piece_of(track: Track, echo: Echo) -> bool:
    return (
        track.established
        and abs(echo.x_m - track.x_m) < track.half_x_m + 0.1
        and abs(echo.y_m - track.y_m) < track.half_y_m + 0.03
    )
