"""A project's configuration. The TypeScript program reads it, so that there is only one parser."""

from __future__ import annotations

import json
import os
import subprocess
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

from ._launcher import node_command, node_environment
from .logging import logger

if TYPE_CHECKING:
    from .hooks import Hook


def to_bool(value: object) -> bool:
    return value.lower() in {"true", "yes", "on", "1"} if isinstance(value, str) else bool(value)


class Configuration:
    """Raises FileNotFoundError for a missing file, and ValueError for any other fault in the configuration."""

    settings: dict[str, str]
    # As in Python mxdev, the type leaves out two values that are not text: `offline` is True, and `pushurls` a list.
    packages: dict[str, dict[str, str]]
    hooks: dict[str, dict[str, str]]
    overrides: dict[str, str]
    ignore_keys: list[str]

    def __init__(
        self,
        mxini: str | os.PathLike[str],
        override_args: Mapping[str, object] | None = None,
        hooks: Iterable[Hook] = (),
    ) -> None:
        arguments = override_args or {}
        request = {
            "configuration": os.fspath(mxini),
            "offline": bool(arguments.get("offline")),
            "threads": int(str(arguments.get("threads") or 0)),
            "namespaces": [getattr(hook, "namespace", None) or "" for hook in hooks],
        }
        for name, value in _ask_node(request).items():
            setattr(self, name, value)

    @property
    def infile(self) -> str:
        return self.settings.get("requirements-in", "requirements.txt")

    @property
    def out_requirements(self) -> str:
        return self.settings.get("requirements-out", "requirements-mxdev.txt")

    @property
    def out_constraints(self) -> str:
        return self.settings.get("constraints-out", "constraints-mxdev.txt")

    @property
    def package_keys(self) -> list[str]:
        return list(map(str.lower, self.packages))

    @property
    def override_keys(self) -> list[str]:
        return list(map(str.lower, self.overrides))


def _ask_node(request: Mapping[str, object]) -> dict[str, object]:
    """The other end is src/cli/python-configuration.ts."""
    command = [*node_command(), "--get-python-configuration"]
    environment = node_environment(command[0])
    result = subprocess.run(
        command, input=json.dumps(request).encode(), env=environment, capture_output=True, check=False
    )
    if result.returncode != 0:
        raise RuntimeError(f"mxdev ended with code {result.returncode}: {result.stderr.decode(errors='replace')}")
    # A JavaScript hook may print while it loads, so only the last line is the reply.
    reply = json.loads(result.stdout.splitlines()[-1])
    for warning in reply["warnings"]:
        logger.warning("%s", warning)
    if "error" in reply:
        raise (FileNotFoundError if reply["isMissing"] else ValueError)(reply["error"])
    return dict(reply["values"])
