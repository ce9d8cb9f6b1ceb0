"""Files of cases that show a source and its message together: `=====`, the source, `-----`, the message."""

import pytest


def cases(path):
    pairs = (case.split("\n-----\n") for case in path.read_text(encoding="utf-8").split("=====\n")[1:])
    return [
        pytest.param(source, shown.rstrip("\n"), id=shown.split("\n")[0][7:60]) for source, shown in pairs
    ]
