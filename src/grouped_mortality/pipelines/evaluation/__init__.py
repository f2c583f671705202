"""The backtest of rates, prices and intervals."""
