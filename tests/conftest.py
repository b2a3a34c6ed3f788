import gc
import os

from hypothesis import settings

# The workers fill the cores already, and SymPy's long-lived objects make collections slow.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000, 20, 100)

settings.register_profile("quick", max_examples=20, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")
