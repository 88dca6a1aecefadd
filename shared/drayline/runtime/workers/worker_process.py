"""The pool's processes. This module is run with the arguments SERVICE MODULE, and a socket as stdin.

This process is the fork server: it loads the module, and then forks a worker for each socket that it is sent.
When the service closes its end, or dies, the workers are killed.

multiprocessing's forkserver cannot do this. It leaves its children running when the service dies. There is
also only one to a process, while `drayline serve` has three pools that load different modules.
"""

import faulthandler
import gc
import importlib
import itertools
import os
import pickle
import signal
import socket
import struct
import sys
import threading
import traceback
from contextlib import suppress
from queue import SimpleQueue

from drayline.runtime.base.log_lines import log_as_service

LENGTH = struct.Struct("!Q")
CANCEL = b""
ORDINARY, BACKGROUND = b".", b"b"
"""The kinds of worker that the fork server may be asked for."""
# About a tenth of a core that an ordinary worker also wants. With less, a busy machine would time jobs out.
_BACKGROUND_NICENESS = 10
_OBJECTS_PER_COLLECTION, _JOBS_PER_FULL_COLLECTION = 100_000, 100


def framed(message: bytes) -> bytes:
    return LENGTH.pack(len(message)) + message


def _listen(channel: socket.socket, requests: SimpleQueue[tuple[bytes, threading.Event]]) -> None:
    cancel = threading.Event()
    with suppress(OSError, struct.error), channel.makefile("rb") as stream:
        while True:
            message = stream.read(*LENGTH.unpack(stream.read(LENGTH.size)))
            if message == CANCEL:
                cancel.set()
            else:
                requests.put((message, cancel := threading.Event()))
    os._exit(0)


def _work(channel: socket.socket) -> None:
    requests = SimpleQueue[tuple[bytes, threading.Event]]()
    threading.Thread(target=_listen, args=(channel, requests)).start()
    channel.sendall(framed(pickle.dumps(os.getpid())))
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    for number in itertools.count(1):
        request, cancel = requests.get()
        try:
            outcome = pickle.dumps((pickle.loads(request)(cancel), None))
        except Exception as error:
            reason = f"the solver raised {type(error).__name__}: {error}"
            outcome = pickle.dumps((None, (reason, traceback.format_exc())))
        channel.sendall(framed(outcome))
        # A search leaves large arrays in cycles. They are young, and a full collection walks every cache.
        gc.collect(1 if number % _JOBS_PER_FULL_COLLECTION else 2)


def _fork_workers(service: socket.socket) -> None:
    workers = set[int]()
    signal.signal(signal.SIGCHLD, lambda *_: _reap(workers))
    while (asked := socket.recv_fds(service, 1, 1))[1]:
        kind, descriptors, *_ = asked
        with socket.socket(fileno=descriptors[0]) as channel:
            if not (pid := os.fork()):
                try:
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    service.close()
                    os.nice(_BACKGROUND_NICENESS if kind == BACKGROUND else 0)
                    _work(channel)
                finally:
                    os._exit(1)
        workers.add(pid)
        _reap(workers)
    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
    for pid in workers:
        os.kill(pid, signal.SIGKILL)
        os.waitpid(pid, 0)


def _reap(workers: set[int]) -> None:
    for pid in list(workers):
        with suppress(ChildProcessError):
            if os.waitpid(pid, os.WNOHANG)[0]:
                workers.discard(pid)


if __name__ == "__main__":
    faulthandler.enable()
    log_as_service(sys.argv[1])
    signal.signal(signal.SIGTTOU, signal.SIG_IGN)  # outside the terminal's foreground group, it may still log
    getattr(importlib.import_module(sys.argv[2]), "prepare", lambda: None)()
    gc.freeze()  # so that the workers go on sharing these pages
    _fork_workers(socket.socket(fileno=sys.stdin.fileno()))
    os._exit(0)
