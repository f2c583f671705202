"""What a value rests on: the closed life table, the insurer's own assumptions and experience, and discounting."""
