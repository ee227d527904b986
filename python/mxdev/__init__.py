"""The names that Python hooks and mxmake import. The work itself is done by the TypeScript program."""

# The command imports this module on its way to Node, so every import waits until its name is used.
# That includes `typing`: type checkers take any constant of this name for true.
TYPE_CHECKING = False

__all__ = ["Configuration", "Hook", "State", "load_eps_by_group", "logger", "setup_logger", "to_bool"]

_SUBMODULE_OF = {
    "Configuration": "config",
    "to_bool": "config",
    "load_eps_by_group": "entry_points",
    "Hook": "hooks",
    "logger": "logging",
    "setup_logger": "logging",
    "State": "state",
}

if TYPE_CHECKING:
    from .config import Configuration, to_bool
    from .entry_points import load_eps_by_group
    from .hooks import Hook
    from .logging import logger, setup_logger
    from .state import State

    __version__: str
else:

    def __getattr__(name: str) -> object:
        from importlib import import_module

        if name in _SUBMODULE_OF:
            return getattr(import_module(f".{_SUBMODULE_OF[name]}", __name__), name)
        if name in _SUBMODULE_OF.values():
            return import_module(f".{name}", __name__)
        if name == "__version__":
            return import_module("._launcher", __name__).read_version()
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
