# The papers' full settings: every point, ablation and range, and more seeds, trials and episodes.
seeds: 5
episodes: 20
patience: 5

trials: 24
tuning_seeds: 3
tuning_share: 1.0
tuning_episodes: 1
fresh_seeds: 5
