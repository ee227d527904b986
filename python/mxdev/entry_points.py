from __future__ import annotations

import sys
from importlib.metadata import EntryPoint, entry_points


def load_eps_by_group(group: str) -> list[EntryPoint]:
    """The installed entry points of a group, sorted, and each once even if its package is on the path twice."""
    if sys.version_info >= (3, 10):
        # This leaves out a release that another release of the same package hides on the path.
        found = entry_points(group=group)
    else:
        found = entry_points().get(group, ())
    distinct = {(point.name, point.value): point for point in found}
    return [distinct[key] for key in sorted(distinct)]
