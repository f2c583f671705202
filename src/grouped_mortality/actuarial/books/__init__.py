"""A whole book of policies: its cash flows, risks and stresses."""
