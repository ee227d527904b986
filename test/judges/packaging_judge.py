"""Answers each JSON question on stdin: how a requirement reads."""

import json
import sys

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name


def read(text):
    try:
        requirement = Requirement(text)
    except InvalidRequirement:
        return None
    return {
        "key": canonicalize_name(requirement.name),
        "extras": sorted(requirement.extras),
        "url": requirement.url,
        "hasMarker": requirement.marker is not None,
    }


for line in sys.stdin:
    print(json.dumps(read(json.loads(line))))
