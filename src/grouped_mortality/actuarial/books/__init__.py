"""A whole book of policies: its risks and stresses."""
