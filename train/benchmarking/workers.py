"""Worker processes, for a benchmark's episodes and for a sweep's jobs.

Not the standard library's pools: when one worker is killed, they hang or fail every task.
"""

import contextlib
import multiprocessing
import os
import pickle
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, TypeVar

Result = TypeVar("Result")
# Each worker has one core, so more threads would only fight over it.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "NUMBA", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


class WorkerDiedError(Exception):
    """A process ended in the middle of a task."""


class Worker:
    """Runs tasks one after another in a process of its own, which is replaced if it dies."""

    def __init__(self, imports_main: bool) -> None:
        self._imports_main = imports_main
        self._queue = ThreadPoolExecutor(1)  # its thread waits for each task's answer
        self._lock, self._is_closed = threading.Lock(), False
        self._process: Any = None

    def submit(self, function: Callable[..., Result], *arguments: Any) -> Future[Result]:
        """Queue a call. Its future raises `RuntimeError` if it fails, or `WorkerDiedError`."""
        return self._queue.submit(self._call, pickle.dumps((function, arguments)))

    def close(self) -> None:
        """End the process at once, and drop the tasks that are left."""
        with self._lock:
            self._is_closed = True
            if self._process:
                _kill(self._process)
        self._queue.shutdown(cancel_futures=True)
        if self._process:
            self._clear_away()

    def _call(self, task: bytes) -> Any:
        with self._lock:
            if self._is_closed:
                raise WorkerDiedError
            if not self._process:
                self._start()
        try:
            self._pipe.send_bytes(task)
            result, error = self._pipe.recv()
        except (EOFError, OSError):
            with self._lock:
                _kill(self._process)
                self._clear_away()
            raise WorkerDiedError from None
        if error:
            raise error
        return result

    def _start(self) -> None:
        # Unlike a fork, it inherits no threads, and gets its environment before any library loads.
        from loky.backend.process import LokyProcess

        self._pipe, tasks = multiprocessing.Pipe()
        lifeline, self._lifeline = multiprocessing.Pipe(duplex=False)
        process = LokyProcess(
            target=_work,
            args=(tasks, lifeline),
            env=ONE_THREAD,
            init_main_module=self._imports_main,
        )
        with tasks, lifeline:
            process.start()
        self._process = process

    def _clear_away(self) -> None:
        self._process.join()
        self._pipe.close()
        self._lifeline.close()
        self._process = None


@contextlib.contextmanager
def workers(count: int, imports_main: bool = False) -> Iterator[list[Worker]]:
    """Yield workers that start with their first task. None outlives the block, or this process.

    With `imports_main`, each first imports the running script, so that tasks can name its parts.
    """
    with contextlib.ExitStack() as stack:
        yield [stack.enter_context(contextlib.closing(Worker(imports_main))) for _ in range(count)]


def _kill(process: Any) -> None:
    if process.is_alive():
        with contextlib.suppress(OSError):  # it may just have ended
            os.kill(process.pid, getattr(signal, "SIGKILL", signal.SIGTERM))


def _work(tasks: Connection, lifeline: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    threading.Thread(target=_exit_with_parent, args=(lifeline,), daemon=True).start()
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            tasks.send(_answer(tasks.recv_bytes()))


def _answer(task: bytes) -> tuple[Any, Exception | None]:
    try:
        function, arguments = pickle.loads(task)
        return function(*arguments), None
    except Exception as error:  # as text, since a user's exception may not survive pickling
        return None, RuntimeError(f"{type(error).__name__}: {error}")


def _exit_with_parent(lifeline: Connection) -> None:
    with contextlib.suppress(EOFError, OSError):
        lifeline.recv_bytes()  # nothing is ever sent, so this ends only when the parent does
    os._exit(1)
