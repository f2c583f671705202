tracking:
  experiment: grouped-mortality  # The MLflow experiment, in mlflow.db or wherever MLFLOW_TRACKING_URI points.

release:
  step: none                     # `--env staging` sets stage, and `--env production` sets promote.
  model_name: grouped-mortality  # The model's name in the MLflow registry.
  override_reason: null          # A reason given here promotes despite failed gates, and is recorded in the history.
  gates:                         # All shares and changes are fractions. docs/production.md defines them.
    allow_simulated: false
    max_missing_share: 0.02
    max_exposure_jump: 0.3
    max_death_jump: 0.12
    max_shock: 0.5
    max_forecast_miss: 0.1
    max_revision: 0.1
    max_incoherence: 1.0e-10
    max_error_ratio: 1.0
    min_rate_coverage: 0.6
    max_rate_coverage: 0.97
    min_price_coverage: 0.8
    max_price_move: 0.03
    max_code_move: 1.0e-6
