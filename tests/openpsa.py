"""Small Open-PSA models, and what Sojourn and SCRAM make of them."""

import re
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import pytest

import sojourn as sj

TIME = "<system-mission-time/>"
needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="scram is not installed")


def tag(name, /, *parts, **attributes):
    """An element. A number stands for <float>, and one letter for that <event>."""
    inner = (
        f'<float value="{part!r}"/>'
        if not isinstance(part, str)
        else f'<event name="{part}"/>'
        if len(part) == 1
        else part
        for part in parts
    )
    keys = "".join(f' {key}="{value}"' for key, value in attributes.items())
    return f"<{name}{keys}>{''.join(inner)}</{name}>"


def define(kind, name, *parts, **attributes):
    return tag(f"define-{kind}", *parts, **attributes).replace(">", f' name="{name}">', 1)


def parameter(name):
    return f'<parameter name="{name}"/>'


def model(*lines):
    """Definition i is on line i + 2."""
    return "\n".join(
        ['<opsa-mef><define-fault-tree name="tree">', *lines, "</define-fault-tree></opsa-mef>"]
    )


def one_event(expression, *more):
    return model(define("gate", "top", "a"), define("basic-event", "a", expression), *more)


def probability(system, **options):
    result = sj.solve(system, measures=["failure_probability"], **options)
    return float(np.ravel(result["failure_probability"].value)[-1])


def scram(*paths, time=8760):
    """The top probability, which SCRAM prints to six digits."""
    flags = f"--bdd --probability true --ccf true --mission-time {time}"
    done = subprocess.run(["scram", *flags.split(), *paths], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    (found,) = re.findall(r'<sum-of-products[^>]* probability="([^"]*)"', done.stdout)
    return float(found)


def scram_sequences(path):
    """By initiating event and sequence."""
    command = ["scram", "--bdd", "--probability", "true", path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return {
        (start.get("name"), one.get("name")): float(one.get("value"))
        for start in ElementTree.fromstring(done.stdout).iter("initiating-event")
        for one in start.iter("sequence")
    }
