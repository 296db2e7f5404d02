defaults:
  - analysis: null
  - task: run
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

# File types for figures: any of png, pdf and svg. An empty list draws none.
formats: [png]

hydra:
  run:
    dir: outputs/runs/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
  sweep:
    dir: outputs/multiruns/${now:%Y-%m-%d}/${now:%H-%M-%S.%f}
    subdir: ${hydra.job.num}
  # results.json holds the resolved config. Hydra's own copy would overwrite an earlier run's before this one succeeds.
  output_subdir: null
  job:
    chdir: false
