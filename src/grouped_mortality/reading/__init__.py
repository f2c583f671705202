"""Every reader of users' files: deaths and exposures, policies and yield curves."""
