import logging
import sys

logger = logging.getLogger("mxdev")


def setup_logger(level: int) -> None:
    """Prints messages from this level up, unless logging already has a destination, as it has during a run."""
    logging.basicConfig(stream=sys.stdout, format="%(message)s")
    logging.getLogger().setLevel(level)
