"""When a sound card's samples are played: counted, on a line fitted to the times that it reports.

WASAPI's times are late by up to one period of its mixer, and it never flags an underflow. So the
promptest reports are the true ones, and samples were missed where they rise for good.
"""

from collections import deque
from typing import NamedTuple

_PERIOD_S = 0.01
_BLOCK_S, _BLOCKS = 0.5, 60
_MOST_DRIFT = 3e-4
# So many late reports in a row are a gap; fewer if they are all far out.
_SURE, _SURE_IF_FAR = 12, 2
_SPREADS = 200


class Report(NamedTuple):
    """A buffer's place in the stream, and how much later than that it is said to be played."""

    played_s: float
    offset_s: float


class CardClock:
    """`in_doubt` is set while the latest reports may mean a gap."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz, self._frames = rate_hz, 0
        self._floors: deque[Report] = deque(maxlen=_BLOCKS)
        self._late: list[Report] = []
        self._excesses_s: deque[float] = deque(maxlen=_SPREADS)
        self._anchor, self._drift, self._allowed_s = Report(0, 0), 0.0, _PERIOD_S

    @property
    def in_doubt(self) -> bool:
        return bool(self._late)

    def place(self, frames: int, reported_s: float, is_flagged: bool) -> tuple[float, bool]:
        """When the next buffer's first sample is played, and whether a gap has just been found."""
        played_s = self._frames / self._rate_hz
        self._frames += frames
        report, has_gap = Report(played_s, reported_s - played_s), is_flagged
        if is_flagged or not self._floors:
            self._start_again([report])
        elif self._excess_s(report) > 0.99 * self._allowed_s:
            self._late.append(report)
            is_far = min(map(self._excess_s, self._late)) > 3 * self._allowed_s
            if has_gap := len(self._late) >= (_SURE_IF_FAR if is_far else _SURE):
                self._start_again(self._late)
        else:
            for each in (*self._late, report):
                self._take(each)
            self._late = []
        return reported_s - self._excess_s(report), has_gap

    def _excess_s(self, report: Report) -> float:
        expected_s = self._anchor.offset_s + self._drift * (report.played_s - self._anchor.played_s)
        return report.offset_s - expected_s

    def _start_again(self, reports: list[Report]) -> None:
        self._anchor, self._late = min(reports, key=self._excess_s), []
        self._floors.clear()
        self._floors.append(self._anchor)

    def _take(self, report: Report) -> None:
        self._excesses_s.append(self._excess_s(report))
        if report.played_s // _BLOCK_S > self._floors[-1].played_s // _BLOCK_S:
            self._fit()
            self._floors.append(report)
        elif self._excess_s(report) < self._excess_s(self._floors[-1]):
            self._floors[-1] = report
        if self._excess_s(report) < 0:
            self._anchor = report

    def _fit(self) -> None:
        """The line through the lowest early and late reports, lowered until none is under it."""
        floors = list(self._floors)
        if len(floors) >= 8:
            third = len(floors) // 3
            first, last = (
                min(part, key=self._excess_s) for part in (floors[:third], floors[-third:])
            )
            drift = (last.offset_s - first.offset_s) / (last.played_s - first.played_s)
            self._drift = max(min(drift, _MOST_DRIFT), -_MOST_DRIFT)
        self._anchor = min(floors, key=self._excess_s)
        excesses_s = sorted(self._excesses_s)
        self._allowed_s = max(_PERIOD_S, excesses_s[int(0.97 * len(excesses_s))])
