release:
  step: promote
