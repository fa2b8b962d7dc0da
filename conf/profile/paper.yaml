# The papers' full settings: every point of each sweep, and more seeds and trials.
seeds: 5
trials: 8
episodes: 20
patience: 5
