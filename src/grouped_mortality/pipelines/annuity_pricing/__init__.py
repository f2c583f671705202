"""Final forecasts with their intervals, prices, life tables and the portfolio's value."""
