"""What surrounds a Kedro run: checked settings, all-or-nothing outputs, tracking and plain refusals."""
