import gc
import os

from hypothesis import settings

# Two test workers must not start a thread pool each.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Amaranth and numba make millions of objects; by default, a third of their time is the collector's.
gc.set_threshold(200_000, 20, 20)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption(
        "--simulator",
        choices=["icarus", "verilator"],
        default="icarus",
        help="for the benches that do not name one; Verilator needs a build for each",
    )
