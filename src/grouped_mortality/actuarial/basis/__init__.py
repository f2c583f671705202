"""What a value rests on: the closed life table, and discounting."""
