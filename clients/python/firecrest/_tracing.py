"""Shows a trace callback the application's statements, and not what ran in their place."""
from __future__ import annotations

import functools
from contextlib import contextmanager
from typing import Any, Callable, ContextManager, Iterator

from ._loading import loadable_path


@functools.lru_cache(maxsize=None)
def _expander() -> Callable[[str, str, str], str | None]:
    """firecrest_expand() of firecrest.h."""
    import ctypes
    function: Any = ctypes.CDLL(loadable_path()).firecrest_expand
    function.restype = ctypes.POINTER(ctypes.c_char)
    free = ctypes.CDLL(None).free

    def expand(original: str, rewritten: str, expanded: str) -> str | None:
        text = function(original.encode(), rewritten.encode(), expanded.encode())
        try:
            return ctypes.string_at(text).decode() if text else None
        finally:
            free(text)

    return expand


class Tracer:
    """Stands between SQLite and the application's callback."""

    def __init__(self) -> None:
        self.callback: Callable[[str], object] | None = None
        self._translate: Callable[[str], str | None] | None = None

    def __call__(self, sql: str) -> None:
        shown = sql if self._translate is None else self._translate(sql)
        if shown is not None and self.callback is not None:
            self.callback(shown)

    @contextmanager
    def _translating(self, translate: Callable[[str], str | None]) -> Iterator[None]:
        outer, self._translate = self._translate, translate
        try:
            yield
        finally:
            self._translate = outer

    def muted(self) -> ContextManager[None]:
        return self._translating(lambda sql: None)

    def showing(self, original: str, rewritten: str) -> ContextManager[None]:
        """Also hides the statements that Firecrest runs inside `rewritten`."""
        return self._translating(
            lambda sql: sql if sql.startswith("BEGIN") else _expander()(original, rewritten, sql))
