"""How the maths is told to spread its work, without knowing of threads or processes."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

Each = Callable[[Callable[[Any], Any], Sequence[Any]], Iterable[Any]]
"""`map`, or its like: the task's result for each item, in order."""
