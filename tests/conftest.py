import gc
import os

# The tests already keep every core busy, so idle BLAS threads would only spin in their way.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def pytest_collection_finish():
    """Spare the garbage collector from going through the imported libraries again and again."""
    gc.freeze()
