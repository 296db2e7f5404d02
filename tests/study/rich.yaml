# Uses nearly every key, on the simulated enzyme.csv.
title: Every section
paper: {citation: Simulated., doi: 10.1000/example, status: An example.}
choices: {power: 0, form: plain}
options: {form: {plain: {shift: 0}}}
assumptions: [None.]
data: {file: enzyme.csv, date: date, keep: conc > 0, decimal: ".", missing: ["?"], skip_lines: [3], encoding: utf-8}
columns: {smooth: "rollmean(rate, 2) + ${analysis.options.form.${analysis.choices.form}.shift}"}
window: {start: 2021-03-01, end: 2021-03-23, every: 1, phase: 0, groups: {S: {start: 2021-03-13}}}
terms: {t: date - window_start}
fit:
  formula: rate ~ Vm * conc / (K + conc)
  start: {Vm: 200, K: 0.1}
  lower: {K: 0}
  upper: {K: 5}
  weights: conc^${analysis.choices.power}
  subset: t >= 0
  by: lab
  groups: [north, S]
  labels: {S: south}
  interval_se: 2
  max_evaluations: 500
derived:
  ratio: {value: Vm / K, lower: ratio / 2, upper: 2 * ratio}
  scaled: rate / Vm
pool: {x: conc / (K + conc), y: scaled, only_if: K > 0}
correlations: {c: {label: Rate, x: smooth, y: rate, shifts: {from: -1, to: 1}}}
variants: {early: {window.end: 2021-03-20}}
claim_defaults: {where: Table 1}
published:
  S_Vm: {printed: "250", verdict: differs, reason: "It is {S_Vm:.1f}.", caveats: [calibrated]}
  S_Vm_se: {printed: "40", verdict: differs, reason: Simulated.}
  early: {statement: Fewer rows, value: early.S_n_obs < S_n_obs}
figures:
  a:
    kind: series
    end: 2021-03-22
    split_groups: true
    panels: [{log_y: true, y_range: [1, 300], layers: [{y: rate, style: open, rows: later, of: early, colour: 1}]}]
  b: {kind: scatter, x: conc, percent: true, layers: [{y: fitted, label: Fit}]}
  c: {kind: pooled}
  d: {kind: shifts}
sweeps:
  default:
    estimates: [S_Vm]
    targets: {paper: [S_Vm]}
    within: 0.2
    grid: {choices.power: {from: 0, to: 1, step: 1}, ends: [{window.end: 2021-03-22}, {window.end: 2021-03-24}]}
audit:
  seed: 1
  replicates: 20
  hac_lags: 2
  block: 2
  holdout: {start: 2021-03-21, end: 2021-03-24, data: early}
  identities: {same: {left: S_Vm, right: S_Vm_se}}
  outside: {label: K, claimed: S_K, percent: true, references: {r: {data: enzyme.csv, value: mean(conc)}}}
conclusions:
  small: {statement: K is small., holds_if: default.S_Vm_max > S_K_upper_boot, evidence: "It is {S_K:.2f}."}
