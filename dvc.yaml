# data -> tune@X -> train@X -> evaluate@X -> report, for each learner X
# data -> tune-solvers -> solve -> report
#
# A script learns its stage@NAME from DVC's environment, so no name passes through a shell.
# Finished runs are kept in .fogcache/, so a stage that runs again does only what has changed.
stages:
  data:
    cmd: python pipeline/data.py
    params: [profile, seeds, scenarios]
    deps:
      - pipeline/data.py
      - conf/profile
      - conf/scenario
      - conf/sweep
      - src/fogcache/experiment
      - src/fogcache/model
      - src/fogcache/support
      - src/fogcache/workloads
    outs: [data/generated]

  read:
    foreach: ${traces}
    do:
      cmd: python pipeline/data.py
      params: [profile, seeds, "traces.${key}"]
      deps:
        - pipeline/data.py
        - ${item.path}
        - conf/profile
        - src/fogcache/experiment
        - src/fogcache/model
        - src/fogcache/support
        - src/fogcache/traces
        - src/fogcache/workloads
      outs: ["data/traces/${key}"]

  tune:
    foreach: ${learners}
    do:
      cmd: python pipeline/tune.py
      params: [profile, trials, scenarios, traces]
      deps:
        - pipeline/tune.py
        - data
        - conf/profile
        - conf/scenario
        - conf/sweep
        - conf/policy/${item}.yaml
        - conf/preset
        - my_policies
        - src/fogcache/experiment
        - src/fogcache/model
        - src/fogcache/support
        - src/fogcache/engine
        - src/fogcache/policies
        - src/fogcache/compat
      outs: ["results/studies/${item}.json"]

  train:
    foreach: ${learners}
    do:
      cmd: python pipeline/train.py
      params: [profile, seeds, episodes, patience, scenarios, traces]
      deps:
        - pipeline/train.py
        - results/studies/${item}.json
        - data
        - conf/profile
        - conf/scenario
        - conf/sweep
        - conf/policy/${item}.yaml
        - conf/preset
        - my_policies
        - src/fogcache/experiment
        - src/fogcache/model
        - src/fogcache/support
        - src/fogcache/workloads
        - src/fogcache/engine
        - src/fogcache/policies
        - src/fogcache/compat
        - src/fogcache/report/page/table_formats.py
        - src/fogcache/report/training/dvc_files.py
      outs: ["models/${item}", "results/trainings/${item}.json"]
      metrics: ["results/metrics/train-${item}.json"]
      plots:
        - results/plots/train-${item}.csv:
            template: pipeline/plots/training.json
            title: "${item}: validation cost by episode"

  evaluate:
    foreach: ${learners}
    do:
      cmd: python pipeline/evaluate.py
      params: [profile, seeds, scenarios, traces]
      deps:
        - pipeline/evaluate.py
        - models/${item}
        - results/studies/${item}.json
        - data
        - conf/profile
        - conf/scenario
        - conf/sweep
        - conf/policy/${item}.yaml
        - conf/preset
        - my_policies
        - src/fogcache/experiment
        - src/fogcache/model
        - src/fogcache/support
        - src/fogcache/engine
        - src/fogcache/policies
        - src/fogcache/compat
        - src/fogcache/report/page/table_formats.py
        - src/fogcache/report/training/dvc_files.py
      outs: ["results/runs/${item}.json", "results/frozen/${item}.json"]
      metrics: ["results/metrics/evaluate-${item}.json"]
      plots:
        - results/plots/evaluate-${item}.csv:
            template: pipeline/plots/evaluation.json
            title: "${item}: cost over the test requests"

  tune-solvers:
    cmd: python pipeline/tune.py
    params: [profile, trials, scenarios, traces, solvers]
    deps:
      - pipeline/tune.py
      - data
      - conf/profile
      - conf/scenario
      - conf/sweep
      - conf/policy
      - conf/scheme
      - conf/preset
      - my_policies
      - src/fogcache/experiment
      - src/fogcache/model
      - src/fogcache/support
      - src/fogcache/engine
      - src/fogcache/policies
      - src/fogcache/compat
    outs: [results/studies/solvers.json]

  solve:
    cmd: python pipeline/solve.py
    params: [profile, seeds, episodes, scenarios, traces, solvers, learners]
    deps:
      - pipeline/solve.py
      - results/studies/solvers.json
      - data
      - conf/profile
      - conf/scenario
      - conf/sweep
      - conf/policy
      - conf/scheme
      - conf/preset
      - my_policies
      - src/fogcache/experiment
      - src/fogcache/model
      - src/fogcache/support
      - src/fogcache/engine
      - src/fogcache/policies
      - src/fogcache/compat
    outs: [results/runs/solvers.json, results/frozen/solvers.json]

  report:
    cmd: python pipeline/report.py
    params: [profile, learners]
    deps:
      - pipeline/report.py
      - results
      - conf/claim
      - conf/figure
      - src/fogcache/report
      - src/fogcache/compat
    outs:
      - reports/index.html: {cache: false}
      - reports/README.md: {cache: false}
      - reports/figures: {cache: false}
      - reports/tables: {cache: false}
    metrics:
      - reports/metrics.json: {cache: false}
    plots:
      - reports/plots/ranking.csv:
          cache: false
          template: pipeline/plots/ranking.json
      - reports/plots/timeline.csv:
          cache: false
          template: pipeline/plots/timeline.json
