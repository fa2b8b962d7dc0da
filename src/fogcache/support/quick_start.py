"""Importing this makes a process start and end some seconds sooner. It is for our own processes.

torch and MLflow make millions of lasting objects. Python's collector would walk them again and
again as they are imported, and once more at the exit.
"""

import atexit
import gc

gc.set_threshold(100_000)
atexit.register(gc.freeze)
