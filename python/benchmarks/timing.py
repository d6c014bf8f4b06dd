"""What the benchmarks share."""

import time
from collections.abc import Callable, Iterable


def best_times(runs: Iterable[Callable[[], object]], rounds: int) -> list[float]:
    """The best time of each run. They take turns, so that a noisy moment hurts them all alike.

    A result is freed only after its time is taken.
    """
    runs = list(runs)
    best = [float("inf")] * len(runs)
    for _ in range(rounds):
        for index, run in enumerate(runs):
            start = time.perf_counter()
            result = run()
            best[index] = min(best[index], time.perf_counter() - start)
            del result
    return best


def print_head(*names: str) -> None:
    """The first lines of a table in Markdown."""
    print()
    print_row(*names)
    print("|---|" + "--:|" * (len(names) - 1))


def print_row(*cells: object) -> None:
    """A line of that table."""
    print("|", " | ".join(map(str, cells)), "|", flush=True)
