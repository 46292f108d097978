"""Where a run's time goes, in pyrevolve's sections and actions."""

from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

__all__ = ["Profiler"]


class Profiler:
    """Milliseconds in `timings`, and calls in `counts`, by section and action."""

    def __init__(self) -> None:
        self.timings: dict[str, dict[str, float]] = {}
        self.counts: dict[str, dict[str, int]] = {}

    def increment(self, section: str, action: str, elapsed: float) -> None:
        """Adds one call of `elapsed` milliseconds."""
        timings, counts = self.timings.setdefault(section, {}), self.counts.setdefault(section, {})
        timings[action], counts[action] = timings.get(action, 0.0) + elapsed, counts.get(action, 0) + 1

    @contextmanager
    def get_timer(self, section: str, action: str) -> Iterator[None]:
        """Adds the `with` block as one call."""
        start = perf_counter()
        try:
            yield
        finally:
            self.increment(section, action, 1000 * (perf_counter() - start))

    def _rows(self) -> Iterator[tuple[str, str, float, int]]:
        for section, actions in self.timings.items():
            for action, elapsed in actions.items():
                yield section, action, elapsed, self.counts[section][action]

    def summary(self) -> str:
        """A table, with a line for each action."""
        return "\n".join("{:10} {:10} {:12.3f} ms {:9} calls".format(*row) for row in self._rows())

    def get_dict(self) -> dict[str, str | int]:
        """`section_action_timing`, as a text with two decimals, and `section_action_counts`."""
        timings = {f"{section}_{action}_timing": f"{elapsed:.2f}" for section, action, elapsed, _ in self._rows()}
        return {**timings, **{f"{section}_{action}_counts": calls for section, action, _, calls in self._rows()}}
