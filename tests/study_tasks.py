"""Tasks for the studies' tests, in a module that workers can import."""

import os
import time
from pathlib import Path

import numpy as np

from wsaf_model import InputError


def draw(seed, scale=1.0):
    values = scale * np.random.default_rng(seed).standard_normal(3)
    return {"values": values, "sum": values.sum(), "complex": complex(*values[:2])}


def refuse_three(number):
    if number == 3:
        raise InputError("not three")
    return number


def die(_):
    os._exit(1)


def wait_at_gate(folder, number):
    """From task 4 on, signs the folder and waits until it has a file `open`."""
    if number >= 4:
        Path(folder, f"waiting-{os.getpid()}").touch()
        while not Path(folder, "open").exists():
            time.sleep(0.02)
    return number * number
