arima_engine: native  # Or pmdarima, which is several hundred times slower.
