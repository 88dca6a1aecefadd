"""For a pool's processes, which must be able to import them."""

import ctypes
import os
import resource
import sys


def own_ids(cancel):
    return os.getpid(), os.getppid()


def divide_by_zero(cancel):
    return 1 / 0


def read_address_zero(cancel):
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    return ctypes.string_at(0)


def never_end(cancel):
    print(os.getpid(), os.getppid(), file=sys.stderr, flush=True)
    ctypes.PyDLL(None).sleep(3600)  # holds the interpreter lock, as compiled code may


def end_when_told(cancel):
    return cancel.wait()


def own_niceness(cancel):
    return os.nice(0)
