"""The compiled ARIMA engine. Python calls it through `kernels`; the other modules are its parts."""
