import gc
import os

# The test workers already fill the cores, and the matrices here are small.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# It would wrap what the command prints.
os.environ.pop("COLUMNS", None)

from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def pytest_collection_finish():
    """Scanning Cirq's, SymPy's and the recordings' objects for cycles took a tenth of the time."""
    gc.freeze()
    gc.set_threshold(4_000_000, 10, 100)


def pytest_sessionfinish():
    """Or pytest and Python would each scan all the caches again on the way out."""
    gc.freeze()
