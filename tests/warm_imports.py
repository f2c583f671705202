"""What a run imports, for a fork server to import once."""

import mlflow.store.model_registry.sqlalchemy_store
import mlflow.store.tracking.sqlalchemy_store  # noqa: F401

import grouped_mortality.pipeline_registry
import grouped_mortality.settings
import grouped_mortality.tracking.runs  # noqa: F401
