from .state import State


class Hook:
    """The base of a hook. A package announces its subclass as the entry point `hook` in the group `mxdev`."""

    namespace: str

    def read(self, state: State) -> None:
        """Called after reading. It may change `state.requirements` and `state.constraints`."""

    def write(self, state: State) -> None:
        """Called after writing."""
