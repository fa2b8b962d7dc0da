# Each paper's own figures, in minutes on a laptop.
seeds: 3
episodes: 3

trials: 12          # of each study
tuning_seeds: 2     # that a trial runs on, unless it is pruned
tuning_share: 0.5   # of a generated scenario's requests, in a trial
tuning_episodes: 1  # that a learner trains for, in a trial
fresh_seeds: 3      # on each of which the best trial must beat the defaults
