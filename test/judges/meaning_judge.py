"""Answers each JSON question on stdin about what versions, specifiers and markers mean."""

import json
import sys

from packaging.markers import Marker, UndefinedComparison
from packaging.specifiers import SpecifierSet
from packaging.version import Version


def order(a, b):
    left, right = Version(Version(a).public), Version(Version(b).public)
    return (left > right) - (left < right)


def contains(version, specifiers):
    return SpecifierSet(",".join(specifiers)).contains(version, prereleases=True)


def satisfiable(specifiers):
    return not SpecifierSet(",".join(specifiers), prereleases=True).is_unsatisfiable()


def holds(marker, values):
    try:
        return Marker(marker).evaluate(values)
    except UndefinedComparison:
        return None


for line in sys.stdin:
    question, *operands = json.loads(line)
    print(json.dumps(globals()[question](*operands)))
