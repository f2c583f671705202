"""The only code that imports MLflow: runs, the model registry and the served model."""

import os

# MLflow reads this when it is imported, and ignores DO_NOT_TRACK.
os.environ.setdefault("MLFLOW_DISABLE_TELEMETRY", "true")
