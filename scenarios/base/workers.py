"""The one process pool, for solves and simulations alike.

Workers are plain subprocesses that talk over their standard pipes. `multiprocessing` would either
fork, which hangs after a threaded solve, or import the user's script again, which breaks a script
without a `__main__` guard; and its executor gives up altogether when one worker dies.
"""

import ctypes
import os
import pickle
import queue
import signal
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from contextvars import ContextVar
from typing import IO, Any, Self, TypeVar

import cloudpickle

from scenarios.base.errors import InputError, LinertwinError

Result = TypeVar("Result")

ATTEMPTS = 3
MAX_WORKERS = 1024

_START = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as w; w._serve()"
_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_STOP = b""  # The one message that is not a task.
_stop_asked = threading.Event()
_NEWS = b"!"  # No pickle starts so.
Listener = Callable[[Any], None]
_listener: ContextVar[Listener | None] = ContextVar("listener", default=None)


class WorkerDiedError(LinertwinError):
    """A task's process died on every attempt."""


def default_workers() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def worker_count(asked: int | None) -> int:
    """A user's choice of workers, checked; all cores if there is none."""
    if asked is None:
        return default_workers()
    if isinstance(asked, bool) or not isinstance(asked, int) or not 1 <= asked <= MAX_WORKERS:
        raise InputError(f"workers must be a whole number from 1 to {MAX_WORKERS}, not {asked!r}.")
    return asked


def stop_requested() -> bool:
    """Inside a task: whether `Workers.stop` has asked it to return early with what it has."""
    return _stop_asked.is_set()


def tell(news: object) -> None:
    """Inside a task: pass something to the listener of its `Workers`, if they have one."""
    if listener := _listener.get():
        listener(news)


class Workers:
    """Up to `count` processes, started as they are needed. Use it in a `with` block.

    Leaving the block waits for the tasks; leaving it by an exception, Ctrl-C included, kills them.
    With `in_process`, no process is started and `submit` does the task there and then.
    The `listener` hears what tasks `tell`; unless `in_process`, it does so in other threads.
    """

    def __init__(
        self,
        count: int | None = None,
        *,
        in_process: bool = False,
        listener: Listener | None = None,
    ) -> None:
        self.count = 1 if in_process else worker_count(count)
        self._in_process, self._listener = in_process, listener
        self._tasks: queue.SimpleQueue[tuple[Future[Any], bytes] | None] = queue.SimpleQueue()
        self._unfinished: set[Future[Any]] = set()
        self._feeders: list[_Feeder] = []
        self._stopping = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                wait([future for future in self._unfinished.copy() if not future.cancelled()])
        finally:
            self._cancel_waiting()
            for feeder in self._feeders:
                feeder.kill()
                self._tasks.put(None)
            for feeder in self._feeders:
                feeder.join()

    def submit(self, function: Callable[..., Result], /, *arguments: Any) -> Future[Result]:
        future: Future[Result] = Future()
        if self._stopping:
            future.cancel()
            future.set_running_or_notify_cancel()
        elif self._in_process:
            before = _listener.set(self._listener)
            try:
                future.set_result(function(*arguments))
            except Exception as error:
                future.set_exception(error)
            finally:
                _listener.reset(before)
        else:
            task = cloudpickle.dumps((function, arguments))
            self._unfinished.add(future)
            future.add_done_callback(self._unfinished.discard)
            self._tasks.put((future, task))
            if len(self._feeders) < min(self.count, len(self._unfinished)):
                self._feeders.append(feeder := _Feeder(self._tasks, self._listener))
                feeder.start()
        return future

    def stop(self) -> None:
        """Cancel the tasks not yet begun, and make `stop_requested` true in those under way."""
        self._cancel_waiting()
        for feeder in self._feeders:
            feeder.ask_to_stop()

    def _cancel_waiting(self) -> None:
        self._stopping = True
        for future in self._unfinished.copy():
            future.cancel()


class _Feeder(threading.Thread):
    """Feeds one process with tasks, and replaces it if it dies."""

    def __init__(
        self,
        tasks: "queue.SimpleQueue[tuple[Future[Any], bytes] | None]",
        listener: Listener | None,
    ) -> None:
        super().__init__(daemon=True)
        self._tasks, self._listener = tasks, listener
        self._process: subprocess.Popen[bytes] | None = None
        self._starting = threading.Lock()
        self._writing = threading.Lock()
        self._killed = self._stopping = False

    def run(self) -> None:
        while task := self._tasks.get():
            future, message = task
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(self._result_of(message))
                except BaseException as error:
                    future.set_exception(error)
        self._reap()

    def ask_to_stop(self) -> None:
        self._stopping = True
        self._tell(_STOP)

    def kill(self) -> None:
        with self._starting:
            self._killed = True
            if self._process:
                self._process.kill()

    def _result_of(self, task: bytes) -> Any:
        code = None
        for _ in range(ATTEMPTS):
            with self._starting:
                if self._killed:
                    raise WorkerDiedError("The workers were shut down.")
                process = self._process = self._process or _spawn()
            if self._stopping:
                self._tell(_STOP)
            self._tell(task)
            assert process.stdout
            while (answer := _receive(process.stdout)) and answer.startswith(_NEWS):
                if self._listener:
                    self._listener(pickle.loads(answer.removeprefix(_NEWS)))
            if answer:
                value, trace = pickle.loads(answer)
                if trace is None:
                    return value
                raise value from RuntimeError(f"in a worker process:\n{trace}")
            code = self._reap()
        raise WorkerDiedError(
            f"A worker process died {ATTEMPTS} times on the same task (exit code {code}). "
            "If memory ran out, use fewer workers."
        )

    def _tell(self, message: bytes) -> None:
        # A dead process is noticed when its answer is read.
        with self._writing, suppress(OSError, ValueError):
            if (process := self._process) and process.stdin:
                _send(process.stdin, message)

    def _reap(self) -> int | None:
        with self._starting:
            process, self._process = self._process, None
        if process is None:
            return None
        with suppress(OSError), process:
            pass  # Leaving closes its pipes, which ends a live worker.
        return process.wait()


def _spawn() -> "subprocess.Popen[bytes]":
    # In a session or group of its own, a worker does not get the terminal's Ctrl-C.
    return subprocess.Popen(
        [sys.executable, "-c", _START, *map(str, sys.path)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | _ONE_THREAD,
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _send(pipe: IO[bytes], message: bytes) -> None:
    pipe.write(len(message).to_bytes(8) + message)
    pipe.flush()


def _receive(pipe: IO[bytes]) -> bytes | None:
    """The next whole message, or None if the other end has gone."""
    if len(header := pipe.read(8)) < 8:
        return None
    message = pipe.read(size := int.from_bytes(header))
    return message if len(message) == size else None


def _serve() -> None:
    """A worker's whole life."""
    if sys.platform == "linux":
        # The listener below cannot act while compiled code holds the interpreter; the kernel can.
        set_parent_death_signal = 1
        ctypes.CDLL(None).prctl(set_parent_death_signal, signal.SIGKILL)
    # The pipes move out of the way, so that a task's `print` cannot corrupt an answer.
    questions, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    tasks: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        while (message := _receive(questions)) is not None:
            if message == _STOP:
                _stop_asked.set()
            else:
                tasks.put(message)
        os._exit(0)  # The parent has finished or died.

    _listener.set(lambda news: _send(answers, _NEWS + pickle.dumps(news)))
    threading.Thread(target=listen, daemon=True).start()
    with suppress(BrokenPipeError):
        while True:
            _send(answers, _answer(tasks.get()))
    os._exit(0)


def _answer(task: bytes) -> bytes:
    try:
        function, arguments = pickle.loads(task)
        return bytes(cloudpickle.dumps((function(*arguments), None)))
    except Exception as error:
        trace = traceback.format_exc()
        with suppress(Exception):  # Not every exception survives the journey.
            pickle.loads(answer := bytes(cloudpickle.dumps((error, trace))))
            return answer
        return pickle.dumps((RuntimeError(f"{type(error).__name__}: {error}"), trace))
