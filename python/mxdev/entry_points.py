from __future__ import annotations

from importlib.metadata import EntryPoint, distributions


def load_eps_by_group(group: str) -> list[EntryPoint]:
    """The installed entry points of a group, sorted, and each once even if its package is on the path twice."""
    found = (point for package in distributions() for point in package.entry_points)
    distinct = {(point.name, point.value): point for point in found if point.group == group}
    return [distinct[key] for key in sorted(distinct)]
