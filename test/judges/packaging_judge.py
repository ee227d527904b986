"""Answers each JSON question on stdin: how a requirement reads, or whether two versions are equal."""

import json
import sys

from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import Specifier
from packaging.utils import canonicalize_name
from packaging.version import Version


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


def are_compatible(*versions):
    """Whether one of the versions satisfies a pin to each."""
    return any(all(Version(one) in Specifier(f"=={other}", prereleases=True) for other in versions) for one in versions)


for line in sys.stdin:
    question = json.loads(line)
    print(json.dumps(read(question) if isinstance(question, str) else are_compatible(*question)))
