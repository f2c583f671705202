"""Typed settings. Their defaults stand in conf/base and nowhere else."""
