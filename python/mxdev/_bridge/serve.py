"""Runs Python hooks for src/hooks/python/bridge.ts. Requests and replies are JSON, one a line.

Python puts a script's folder first on its path. This script has a folder of its own, since mxdev/logging.py would
otherwise hide the standard library's module.
"""

from __future__ import annotations

import importlib.util
import io
import json
import logging
import os
import runpy
import signal
import sys
import traceback
from collections.abc import Iterable
from importlib.metadata import EntryPoint
from pathlib import Path
from typing import TYPE_CHECKING, TextIO, TypedDict

if TYPE_CHECKING:
    from mxdev import Hook, State

    Reply = dict[str, object]

PACKAGE = Path(__file__).parent.parent
BRIDGE_PID = os.getpid()
END_OF_OUTPUT = b"\0end of output\n"


class Request(TypedDict):
    """A `load` has only `method`, `skip` and `ignored_signals`. The call of a hook has all but the last two."""

    method: str
    skip: list[str]
    ignored_signals: list[str]
    index: int
    configuration: dict[str, object]
    requirements: list[str]
    constraints: list[str]


def provide_mxdev() -> None:
    """Hooks import `mxdev`. Where no package of that name is installed, they get the one around this file."""
    installed = importlib.util.find_spec("mxdev")
    if installed is not None and installed.origin is not None:
        return
    # Adding the package's parent to the path would expose all packages of mxdev's own environment.
    spec = importlib.util.spec_from_file_location("mxdev", PACKAGE / "__init__.py")
    if spec is None or spec.loader is None:
        raise ImportError(f"{PACKAGE} is not a package")
    sys.modules["mxdev"] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["mxdev"])


def find_hooks(skip: list[str]) -> list[EntryPoint]:
    # The file is run by its path, since the installed `mxdev` may be a release of Python mxdev that lacks it.
    points = runpy.run_path(str(PACKAGE / "entry_points.py"))["load_eps_by_group"]("mxdev")
    # mxdev has a uv hook of its own, in place of Python mxdev's.
    return [p for p in points if p.name == "hook" and p.value not in skip and not p.value.startswith("mxdev.uv:")]


def create_state(values: dict[str, object]) -> State:
    """Uses the classes that the hooks import. The constructor of Configuration would read the files a second time."""
    import mxdev

    configuration = mxdev.Configuration.__new__(mxdev.Configuration)
    vars(configuration).update(values)
    return mxdev.State(configuration)


def methods_of(hook: Hook) -> list[str]:
    """Names which of `read` and `write` the hook implements, leaving out the empty ones of the base class.

    If any hook has a `read`, mxdev waits for it before it contacts the sources' hosts. An empty one would slow the run.
    """
    base = importlib.import_module("mxdev").Hook
    inherited = (None, base.read, base.write)
    methods = {name: getattr(hook, name, None) for name in ("read", "write")}
    return [name for name, method in methods.items() if getattr(method, "__func__", method) not in inherited]


def call_method(hook: Hook, method: str, state: State) -> None:
    """Takes a successful `sys.exit` for a return, since the run does not depend on this process to go on."""
    try:
        getattr(hook, method)(state)
    except SystemExit as request:
        if request.code not in (None, 0) or is_forked():
            raise
        # Python mxdev would have stopped before fetching and writing, which the hook may count on.
        if method == "read":
            name = f"{type(hook).__module__}.{type(hook).__name__}"
            logging.getLogger("mxdev").warning("%s called sys.exit() in read(), but the run goes on", name)


def as_json(lines: object) -> object:
    """A hook may leave any iterable, such as a `filter`. Node reports whatever else it leaves."""
    return list(lines) if isinstance(lines, Iterable) and not isinstance(lines, str) else lines


def flush_printed_text() -> None:
    """A hook may have closed or removed either stream."""
    for stream in (sys.stdout, sys.stderr):
        if stream is not None and not getattr(stream, "closed", False):
            stream.flush()


def is_forked() -> bool:
    """A process that a hook forked shares the pipe for replies, and must end without answering."""
    return os.getpid() != BRIDGE_PID


class Bridge(logging.Handler):
    """Answers requests, and passes log records on as they come."""

    def __init__(self, replies: TextIO) -> None:
        super().__init__()
        self.replies = replies
        self.stderr = os.dup(2)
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

    def load(self, request: Request) -> Reply:
        # Node starts its children with every signal reset, also one that mxdev was started to ignore.
        for name in request["ignored_signals"]:
            signal.signal(getattr(signal, name), signal.SIG_IGN)
        provide_mxdev()
        descriptions = []
        for point in find_hooks(request["skip"]):
            try:
                hook = point.load()()
                namespace = getattr(hook, "namespace", None) or ""
                descriptions.append({"name": point.value, "namespace": namespace, "methods": methods_of(hook)})
            except (Exception, SystemExit) as error:
                if is_forked():
                    raise
                message = f"the Python hook {point.value} cannot be loaded: {type(error).__name__}: {error}"
                return {"error": message, "traceback": traceback.format_exc()}
            self.hooks.append(hook)
        return {"hooks": descriptions}

    def call(self, request: Request) -> Reply:
        # One state serves the whole run, since a hook may leave something on it in `read` for `write`.
        state = self.state = self.state or create_state(request["configuration"])
        state.requirements = [f"{line}\n" for line in request["requirements"]]
        state.constraints = [f"{line}\n" for line in request["constraints"]]
        method = request["method"]
        call_method(self.hooks[request["index"]], method, state)
        if method != "read":
            return {}
        return {"requirements": as_json(state.requirements), "constraints": as_json(state.constraints)}

    def answer(self, request: Request) -> None:
        try:
            reply = self.load(request) if request["method"] == "load" else self.call(request)
            self.send(reply)
        except (Exception, SystemExit) as error:
            if is_forked():
                raise
            self.send({"error": f"{type(error).__name__}: {error}", "traceback": traceback.format_exc()})
        # What a hook printed takes another pipe than the reply, and may arrive later. Node waits for this line.
        flush_printed_text()
        os.write(self.stderr, END_OF_OUTPUT)


def main() -> None:
    # The conversation moves to private descriptors, so that what hooks print or read cannot disturb it.
    # The one for replies is never closed, since threads and `atexit` handlers may log after the last request.
    replies = os.fdopen(os.dup(1), "w", encoding="utf-8", closefd=False)
    with open(os.dup(0), encoding="utf-8") as requests:
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)
        # Node reads UTF-8. On a pipe, Python would use the locale's encoding, and hold lines back until a hook returns.
        for stream in (sys.stdout, sys.stderr):
            if isinstance(stream, io.TextIOWrapper):
                stream.reconfigure(encoding="utf-8", errors="backslashreplace", line_buffering=True)
        bridge = Bridge(replies)
        logging.basicConfig(level=logging.INFO, format="%(message)s", handlers=[bridge])
        for line in requests:
            bridge.answer(json.loads(line))


if __name__ == "__main__":
    main()
elif __name__ == "__mp_main__":
    # A worker of `multiprocessing` that is not forked runs this file under that name, and then imports the hook again.
    provide_mxdev()
