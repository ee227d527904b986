from __future__ import annotations

from dataclasses import dataclass, field

from .config import Configuration


@dataclass
class State:
    """What a hook is given. Each line of the two lists ends in a newline."""

    configuration: Configuration
    requirements: list[str] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)
