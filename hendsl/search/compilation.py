"""Compiling the kernel once, in a process of its own, so that a first run can search meanwhile."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import subprocess
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.extending import register_jitable

from hendsl.search.kernel import anneal, state

_SIGNATURE = (numba.from_dtype(state.WORK),)
# The kernel allocates nothing, so it needs no reference counts.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"] is _dispatcher():
            raise _NotCachedError

    def on_end(self, event: Any) -> None:
        pass


@functools.cache
def _dispatcher() -> Any:
    for function in state.FUNCTIONS:
        register_jitable(**_OPTIONS)(function)
    # Numba watches only the entry point's own file, so the cache is named after all of the kernel.
    sources = b"".join(path.read_bytes() for path in sorted(Path(anneal.__file__).parent.glob("*.py")))
    anneal.anneal.__qualname__ = f"anneal_{hashlib.sha256(sources).hexdigest()[:12]}"
    dispatcher = numba.njit(nogil=True, **_OPTIONS)(anneal.anneal)
    with contextlib.suppress(RuntimeError):  # no folder can be written to
        dispatcher.enable_caching()
    return dispatcher


def _load_cached() -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            _dispatcher().compile(_SIGNATURE)
    except _NotCachedError:
        return False
    return True


def _compile_and_load() -> None:
    if _dispatcher().stats.cache_path:
        # The process outlives a short run, so that the next run finds the cache filled.
        command = [sys.executable, "-P", "-m", __name__]
        quiet = subprocess.DEVNULL
        with contextlib.suppress(OSError):
            subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True).wait()
    _dispatcher().compile(_SIGNATURE)


@functools.cache
def _compiler() -> threading.Thread | None:
    if _load_cached():
        return None
    logging.getLogger("hendsl").warning(
        "compiling the network search, once (about 30 s); it runs slowly until then"
    )
    thread = threading.Thread(target=_compile_and_load, daemon=True)
    thread.start()
    return thread


def compiled_kernel(wait: bool = False) -> Callable[[state.Work], None] | None:
    """The compiled kernel, or None while it is being compiled. The first call starts that."""
    thread = _compiler()
    if thread is not None:
        thread.join(None if wait else 0)
        if thread.is_alive():
            return None
    kernel: Callable[[state.Work], None] = _dispatcher()
    return kernel


def _fill_cache() -> None:
    with (Path(_dispatcher().stats.cache_path) / "kernel.lock").open("a") as lock:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)  # runs that start together compile once
        _dispatcher().compile(_SIGNATURE)


if __name__ == "__main__":
    _fill_cache()
