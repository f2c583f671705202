"""Smooth curves of log rates."""
