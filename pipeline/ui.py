"""Serve the MLflow UI on this machine. Arguments, such as ``--port 5001``, go to ``mlflow ui``."""

import sys

from fogcache.experiment.tracking import serve_ui

if __name__ == "__main__":
    serve_ui(sys.argv[1:])
