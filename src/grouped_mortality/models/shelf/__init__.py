"""The standard stochastic mortality models, fitted by Poisson likelihood. docs/models.md states each."""
