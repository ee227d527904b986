"""For each JSON text on stdin, prints how pip reads each of its logical lines."""

import json
import logging
import sys

from packaging.utils import canonicalize_name
from pip._internal.exceptions import PipError
from pip._internal.req import constructors, req_file

logging.disable()
parse_line = req_file.get_line_parser(None)


def describe_install(line):
    if line.args:
        parts = constructors.parse_req_from_line(line.requirement, None)
    else:
        parts = constructors.parse_req_from_editable(line.requirement)
    found = {"kind": "install", "isEditable": not line.args, "hasHashes": bool(line.opts.hashes)}
    requirement = parts.requirement
    if requirement is None:
        return found
    return {
        **found,
        "key": canonicalize_name(requirement.name),
        "extras": sorted({extra.lower() for extra in (*requirement.extras, *parts.extras)}),
        # pip makes up a pin for a wheel.
        "specifiers": [] if parts.link else sorted({str(specifier) for specifier in requirement.specifier}),
        "hasMarker": bool(parts.markers or requirement.marker),
    }


def describe(code):
    try:
        line = req_file.ParsedLine("file", 1, *parse_line(code), False)
        if line.requirement is not None:
            return describe_install(line)
    except (req_file.OptionParsingError, PipError, ValueError):
        return {"kind": "refused"}
    for kind in ("requirements", "constraints"):
        if getattr(line.opts, kind):
            return {"kind": "reference", "leadsTo": kind, "target": getattr(line.opts, kind)[0]}
    return {"kind": "options"}


for text in sys.stdin:
    lines = req_file.preprocess(json.loads(text))
    print(json.dumps([{"number": number, "code": code, **describe(code)} for number, code in lines]))
