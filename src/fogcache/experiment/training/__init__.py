"""Training a learner for episodes, and what is then done with its frozen model."""
