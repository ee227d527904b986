"""For each JSON list of INI texts on stdin, prints what configparser makes of them, read in order."""

import configparser
import io
import json
import sys


def value_of(parser, section, key):
    try:
        return parser.get(section, key)
    except configparser.InterpolationError:
        return None


def judge(texts):
    parser = configparser.ConfigParser(default_section="settings", interpolation=configparser.ExtendedInterpolation())
    parser.optionxform = str
    parser["settings"]["directory"] = "/project"
    for text in texts:
        try:
            parser.read_file(io.StringIO(text, newline=None))
        # Up to Python 3.12, continuing a line that had no key fails on its missing value.
        except (configparser.Error, AttributeError, KeyError):
            return "refused"
    own_keys = {"settings": parser.defaults(), **parser._sections}
    return [[section, [[key, value_of(parser, section, key)] for key in keys]] for section, keys in own_keys.items()]


for line in sys.stdin:
    print(json.dumps(judge(json.loads(line))))
