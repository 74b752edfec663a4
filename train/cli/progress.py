"""What the commands show while they work. It goes to stderr, so stdout holds only results."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(label: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a function that takes how much is done and how much there is."""
    from rich.console import Console
    from rich.progress import Progress, TimeElapsedColumn

    columns = (*Progress.get_default_columns(), TimeElapsedColumn())
    bar = Progress(*columns, console=Console(stderr=True), redirect_stdout=False)
    task = bar.add_task(label, total=None)

    def advance(done: int, total: int) -> None:
        bar.start()  # not before the work is under way, so that a refusal stands alone
        bar.update(task, completed=done, total=total)

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()


@contextlib.contextmanager
def saying_when_compiling() -> Iterator[None]:
    """Explain the wait, once, if any of our code is not in Numba's cache."""
    from numba.core import event

    class Notice(event.Listener):
        given = False

        def on_start(self, compiling: event.Event) -> None:
            module = compiling.data["dispatcher"].py_func.__module__
            if not self.given and module.startswith("hetnet_env."):
                self.given = True
                print(
                    "Compiling the model. This happens once: later runs reuse it.", file=sys.stderr
                )

        def on_end(self, compiling: event.Event) -> None:
            pass

    with event.install_listener("numba:compile", Notice()):
        yield
