# Just enough to pass through every stage. Its numbers mean nothing.
seeds: 1
trials: 2
episodes: 2
