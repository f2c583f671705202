"""Base models: each forecasts every series of the hierarchy, without regard to coherence.

The names here are the public contract. A model is a function `model(history: History, horizon: int) -> Fit`, and
the setting `model: package.module:name` names a user's own. docs/models.md has an example.
"""

from grouped_mortality.models.checks import check_model
from grouped_mortality.models.history import Fit, History, Model
from grouped_mortality.models.indices import Indices

__all__ = ["Fit", "History", "Indices", "Model", "check_model"]
