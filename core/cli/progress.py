"""Progress on standard error: one live line on a terminal, and a plain line now and then anywhere else."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from core.cli import streams

Draw = Callable[[str, float | None], None]

LINE_SECONDS = 2.0  # Between plain lines that say something new.
REPEAT_SECONDS = 15.0  # Between plain lines that do not, so that a log shows that the work goes on.


def is_compiling(stage: str) -> bool:
    return "Compiling" in stage


@contextmanager
def display() -> Iterator[Draw]:
    """A function to call often, with what is happening and the share of it that is done."""
    if sys.stderr is None or not sys.stderr.isatty() or os.environ.get("TERM") == "dumb":
        yield _Lines().draw
        return
    from rich import progress  # Slow to import, and a script needs none of it.
    from rich.console import Console
    from rich.table import Column

    columns = (
        progress.TimeElapsedColumn(),
        progress.BarColumn(bar_width=12),
        progress.TextColumn("{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)),
    )
    console = Console(stderr=True)
    with progress.Progress(*columns, console=console, transient=True, expand=True, redirect_stdout=False) as bar:
        task = bar.add_task("", total=None)

        def draw(text: str, fraction: float | None) -> None:
            bar.tasks[0].total = None if fraction is None else 1.0  # `update` cannot make a bar pulse again.
            # At 1 the clock would stop, though a later stage may follow.
            bar.update(task, description=streams.printable(text), completed=min(fraction or 0.0, 0.999))

        yield draw


class _Lines:
    def __init__(self) -> None:
        self._started = self._printed = time.monotonic()
        self._text = ""

    def draw(self, text: str, fraction: float | None) -> None:
        now = time.monotonic()
        wait = REPEAT_SECONDS if text == self._text else 0.0 if is_compiling(text) else LINE_SECONDS
        if now - self._printed >= wait:
            self._printed, self._text = now, text
            streams.notice(f"{now - self._started:4.0f} s  {'' if fraction is None else f'{fraction:.0%}  '}{text}")
