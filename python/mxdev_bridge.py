"""Runs Python mxdev's hooks for the TypeScript mxdev. Requests and replies are JSON, one a line."""

from __future__ import annotations

import importlib.metadata
import importlib.util
import json
import logging
import os
import sys
import traceback
import types
from dataclasses import dataclass, field
from typing import TextIO, TypedDict

Section = dict[str, str]
Package = dict[str, object]
Reply = dict[str, object]


class SentOverride(TypedDict):
    name: str
    requirement: str


class SentState(TypedDict):
    settings: Section
    packages: dict[str, Section]
    hooks: dict[str, Section]
    overrides: list[SentOverride]
    ignores: list[str]
    requirements: list[str]
    constraints: list[str]


class Request(TypedDict):
    """A `load` has only its method."""

    method: str
    index: int
    state: SentState


@dataclass
class Configuration:
    settings: Section
    packages: dict[str, Package]
    hooks: dict[str, Section]
    overrides: dict[str, str]
    ignore_keys: list[str]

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


@dataclass
class State:
    configuration: Configuration
    requirements: list[str] = field(default_factory=list)
    constraints: list[str] = field(default_factory=list)


class Hook:
    namespace: str

    def read(self, state: State) -> None:
        """Called after reading."""

    def write(self, state: State) -> None:
        """Called after writing."""


def entry_points(group: str) -> list[importlib.metadata.EntryPoint]:
    found = (point for package in importlib.metadata.distributions() for point in package.entry_points)
    distinct = {(point.name, point.value): point for point in found if point.group == group}
    return [distinct[key] for key in sorted(distinct)]


def to_bool(value: object) -> bool:
    return value.lower() in {"true", "yes", "on", "1"} if isinstance(value, str) else bool(value)


def provide_mxdev() -> None:
    """Hooks import `mxdev`. Where that package is not installed, they get the names that hooks use."""
    installed = importlib.util.find_spec("mxdev")
    if installed is not None and installed.origin is not None:
        return
    logger = logging.getLogger("mxdev")
    submodules: dict[str, dict[str, object]] = {
        "config": {"Configuration": Configuration, "to_bool": to_bool},
        "entry_points": {"load_eps_by_group": entry_points},
        "hooks": {"Hook": Hook},
        "logging": {"logger": logger, "setup_logger": logger.setLevel},
        "state": {"State": State},
    }
    package = sys.modules["mxdev"] = types.ModuleType("mxdev")
    package.__path__ = []
    for name, members in submodules.items():
        module = sys.modules[f"mxdev.{name}"] = types.ModuleType(f"mxdev.{name}")
        vars(module).update(members)
        vars(package).update(members, **{name: module})


def as_package(options: Section) -> Package:
    """Python mxdev keeps the first push URL in `pushurl`, and adds `pushurls` when there are several."""
    urls = options.get("pushurl", "").split()
    return {**options, "pushurl": urls[0], "pushurls": urls} if len(urls) > 1 else {**options}


def as_configuration(sent: SentState) -> Configuration:
    return Configuration(
        settings=sent["settings"],
        packages={name: as_package(options) for name, options in sent["packages"].items()},
        hooks=sent["hooks"],
        overrides={override["name"]: override["requirement"] for override in sent["overrides"]},
        ignore_keys=sent["ignores"],
    )


def methods_of(hook: Hook) -> list[str]:
    """Leaves out those that it only inherits: a `read` keeps mxdev from asking the hosts early."""
    base = importlib.import_module("mxdev").Hook
    inherited = (None, base.read, base.write)
    methods = {name: getattr(hook, name, None) for name in ("read", "write")}
    return [name for name, method in methods.items() if getattr(method, "__func__", method) not in inherited]


class Bridge(logging.Handler):
    """Answers requests, and passes log records on as they come."""

    def __init__(self, replies: TextIO) -> None:
        super().__init__()
        self.replies = replies
        self.hooks: list[Hook] = []
        self.state: State | None = None

    def send(self, reply: Reply) -> None:
        self.replies.write(f"{json.dumps(reply)}\n")
        self.replies.flush()

    def emit(self, record: logging.LogRecord) -> None:
        level = "warn" if record.levelno >= logging.WARNING else "info" if record.levelno >= logging.INFO else "debug"
        try:
            self.send({"log": level, "message": self.format(record)})
        except (TypeError, ValueError):
            # As with any handler, a slip in a format string is printed and does not fail the hook.
            self.handleError(record)

    def load(self) -> Reply:
        provide_mxdev()
        # mxdev has a uv hook of its own, in place of Python mxdev's.
        points = [p for p in entry_points("mxdev") if p.name == "hook" and not p.value.startswith("mxdev.uv:")]
        descriptions = []
        for point in points:
            try:
                hook = point.load()()
                descriptions.append({"name": point.value, "namespace": hook.namespace, "methods": methods_of(hook)})
            except (Exception, SystemExit) as error:
                message = f"the Python hook {point.value} cannot be loaded: {type(error).__name__}: {error}"
                return {"error": message, "traceback": traceback.format_exc()}
            self.hooks.append(hook)
        return {"hooks": descriptions}

    def call(self, index: int, method: str, sent: SentState) -> Reply:
        # One state serves the whole run, since a hook may leave something on it in `read` for `write`.
        state = self.state = self.state or State(as_configuration(sent))
        state.requirements = [f"{line}\n" for line in sent["requirements"]]
        state.constraints = [f"{line}\n" for line in sent["constraints"]]
        getattr(self.hooks[index], method)(state)
        return {"requirements": state.requirements, "constraints": state.constraints} if method == "read" else {}

    def answer(self, request: Request) -> None:
        try:
            method = request["method"]
            reply = self.load() if method == "load" else self.call(request["index"], method, request["state"])
            sys.stdout.flush()
            self.send(reply)
        except (Exception, SystemExit) as error:
            sys.stdout.flush()
            self.send({"error": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()})


def main() -> None:
    # The conversation moves to private descriptors, so that what hooks print or read cannot disturb it.
    with open(os.dup(0), encoding="utf-8") as requests, open(os.dup(1), "w", encoding="utf-8") as replies:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        bridge = Bridge(replies)
        logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[bridge])
        for line in requests:
            bridge.answer(json.loads(line))


if __name__ == "__main__":
    main()
