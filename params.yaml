# The knobs of `dvc repro`. Scenarios, policies, sweeps and profiles are in conf/.

profile: default  # smoke, default or paper
seeds: null       # how many; null takes the profile's
trials: null      # of each tuning study; null takes the profile's, and 0 turns tuning off
episodes: null    # of each training; null takes the profile's, and 0 turns training off
patience: null    # training stops after this many episodes without a lower val_cost
strict: true      # a name in conf/ that refers to nothing is an error; false only warns

scenarios: [fran-marl, fran-fdrl, iov, fran-pio, fran-mfg, drift, cdn]

# Your own request logs. Each becomes a scenario, and takes any key that a scenario has:
#
#   traces:
#     my-log:
#       path: logs/access.log.gz  # a file, or a folder of rotated logs
#       nodes: 5
#       capacity: 200             # items, or bytes with a unit: 100MB
traces: {}

# Each learner has its own tune, train and evaluate stage.
learners: [q-learning, dqn, marl-ddqn, fdrl, nash-q, foresight,
           dqn-printed, marl-ddqn-printed, fdrl-printed]

# The rest share the solve stage. Add your own as my_policies.example:Frugal.
# RULE+SCHEME sits out any scenario where it makes no sense, as lru+lcd does without tiers.
solvers: [random, fifo, lru, lfu, sieve, arc, s3fifo, gdsf, wtinylfu, lirs, oga, belady,
          lru+lazy, lru+shard, s3fifo+shard, lru+second-hit, lru+lcd, lru+probcache, lru+edge,
          mpc, greedy, bp, pio, mfg, optimal, gain,
          pio-printed, mfg-printed, mpc-static, mfg-oracle, mpc-oracle]

# These change where the work is done, never its results.
jobs: null       # runs at a time; null takes one for each core
scheduler: null  # the address of a Dask scheduler
