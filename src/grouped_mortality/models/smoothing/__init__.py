"""Smooth curves of log death rates over age."""
