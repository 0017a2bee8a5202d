"""From evidence for each step to spans: as many as pay for themselves, or exactly so many.

`evidence` is (n_steps,), positive for music. A span is its first step and the step after its last.
"""

import numpy as np

Span = tuple[int, int]


def likeliest_steps(evidence: np.ndarray, switch_cost: float) -> np.ndarray:
    """The Viterbi path, (n_steps,), true for music.

    With two states, it is enough to follow the lead of the best path into music over the best one out of it.
    """
    leads, lead = [], 0.0
    for step_evidence in evidence.tolist():
        lead = min(max(lead, -switch_cost), switch_cost) + step_evidence
        leads.append(lead)
    path, lead_needed = [], 0.0
    for lead in reversed(leads):
        path.append(lead > lead_needed)
        lead_needed = -switch_cost if path[-1] else switch_cost
    return np.array(path[::-1], bool)


def best_spans(evidence: np.ndarray, count: int, shortest: int) -> list[Span]:
    """The `count` spans that hold the most evidence, each of `shortest` steps or more, none touching.

    They must fit.
    """
    totals = np.concatenate(([0.0], evidence.cumsum(dtype=np.float64)))
    earned_before = np.zeros(len(totals))
    scores = []
    for _ in range(count):
        opening = earned_before - totals
        closing = _best_so_far(opening, shortest) + totals
        earned_before = _best_so_far(closing, 1)
        scores.append((opening, closing))

    spans, start = [], len(totals)
    for opening, closing in reversed(scores):
        end = int(closing[:start].argmax())
        start = int(opening[: end - shortest + 1].argmax())
        spans.append((start, end))
    return spans[::-1]


def _best_so_far(scores: np.ndarray, delay: int) -> np.ndarray:
    """At each boundary between steps, the highest score that lies at least `delay` boundaries before it."""
    return np.concatenate((np.full(delay, -np.inf), np.maximum.accumulate(scores)[:-delay]))
