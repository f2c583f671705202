release:
  step: stage
