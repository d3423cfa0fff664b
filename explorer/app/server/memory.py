"""Giving memory back to the system once visitors have left. Only Linux with glibc needs help, or can be helped."""

import ctypes
import gc
import os
import platform
import sys

_GLIBC = platform.system() == "Linux" and hasattr(ctypes.CDLL(None), "malloc_trim")


def restart_with_malloc() -> None:
    """Restart the interpreter with PYTHONMALLOC=malloc, unless that variable is set.

    Python's own allocator keeps a whole megabyte for one surviving object, and can only be swapped at start-up.
    """
    if _GLIBC and "PYTHONMALLOC" not in os.environ:
        os.execve(sys.executable, [sys.executable, *sys.orig_argv[1:]], os.environ | {"PYTHONMALLOC": "malloc"})


def release_to_system() -> None:
    """Collect garbage, and return free memory to the system."""
    gc.collect()
    if _GLIBC:
        ctypes.CDLL(None).malloc_trim(0)
