# Each paper's own figures, in minutes on a laptop.
seeds: 3
trials: 4
episodes: 3
