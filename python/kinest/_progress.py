"""Shows the library's progress bar in a terminal or in a notebook."""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeAlias

#: Takes the bar as one line of text, or "" to take it away.
Display: TypeAlias = Callable[[str], None]


def _in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _write_to_terminal(line: str) -> None:
    print(f"\r{line}\033[K", end="", file=sys.stderr, flush=True)


class _NotebookLine:
    """One output of the cell, which is made when there is first something to show."""

    def __init__(self) -> None:
        self._handle: Any = None

    def __call__(self, line: str) -> None:
        from IPython.display import display

        content = {"text/plain": line}
        if self._handle is None:
            self._handle = display(content, raw=True, display_id=True)
        else:
            self._handle.update(content, raw=True)


def choose_display(progress: bool | None) -> Display | None:
    """Unasked, only the main thread shows a bar, and only where a person is watching."""
    notebook = _in_notebook()
    if progress is None:
        watched = notebook or (sys.stderr is not None and sys.stderr.isatty())
        progress = watched and threading.current_thread() is threading.main_thread()
    if not progress:
        return None
    return _NotebookLine() if notebook else _write_to_terminal
