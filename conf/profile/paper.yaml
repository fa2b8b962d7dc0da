# The papers' full settings: every point, ablation and range, and more seeds, trials and episodes.
seeds: 5
trials: 8
episodes: 20
patience: 5
