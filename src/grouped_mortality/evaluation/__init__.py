"""The backtest: scores of forecasts against what then happened, and their summaries."""
