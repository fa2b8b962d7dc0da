# Every figure, in minutes on a laptop.
seeds: 3
trials: 4
episodes: 5
