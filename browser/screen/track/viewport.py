"""Which stretch of the track is on screen."""

from dataclasses import dataclass, replace

_SHORTEST_SPAN_S = 0.2


@dataclass(frozen=True)
class Viewport:
    track_s: float
    start_s: float
    span_s: float

    @classmethod
    def whole(cls, track_s: float) -> "Viewport":
        track_s = max(track_s, 1e-3)
        return cls(track_s, 0.0, track_s)

    @property
    def end_s(self) -> float:
        return self.start_s + self.span_s

    def column_of(self, time_s: float, columns: int) -> int:
        """Outside 0..columns-1 for a time out of view. The track's very end is in the last column."""
        column = int((time_s - self.start_s) / self.span_s * columns // 1)
        return columns - 1 if column == columns and time_s >= self.track_s else column

    def columns_of(self, span: tuple[float, float], columns: int) -> range:
        """The columns in view that a stretch of time touches."""
        first, last = (self.column_of(time_s, columns) for time_s in span)
        return range(max(first, 0), min(last + 1, columns))

    def time_at(self, column: float, columns: int) -> float:
        return self.start_s + column / columns * self.span_s

    def showing(self, start_s: float, span_s: float) -> "Viewport":
        span_s = min(max(span_s, _SHORTEST_SPAN_S), self.track_s)
        return replace(self, start_s=min(max(start_s, 0.0), self.track_s - span_s), span_s=span_s)

    def zoomed(self, factor: float, about_s: float) -> "Viewport":
        """Closer by `factor`, with `about_s` staying in its column."""
        span_s = self.showing(0.0, self.span_s / factor).span_s
        return self.showing(about_s - (about_s - self.start_s) * span_s / self.span_s, span_s)

    def following(self, time_s: float) -> "Viewport":
        """Turn the page if `time_s` is out of view. Paging keeps markers still enough to read."""
        if self.start_s <= time_s < self.end_s:
            return self
        lead = 0.1 if time_s >= self.end_s else 0.5
        return self.showing(time_s - lead * self.span_s, self.span_s)
