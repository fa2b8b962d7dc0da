# Just enough to pass through every stage. Its numbers mean nothing.
seeds: 1
episodes: 2

trials: 2
tuning_seeds: 2
fresh_seeds: 2
