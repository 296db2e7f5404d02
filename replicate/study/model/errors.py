"""How standard errors are computed. docs/regressions.md sets each convention beside R's and Stata's."""

from dataclasses import dataclass

from replicate.expr import Expr
from replicate.study.model.terms import Term

ERROR_KINDS = ("classical", "HC0", "HC1", "HC2", "HC3", "cluster", "newey_west", "bootstrap")


@dataclass(frozen=True)
class SmallSample:
    """With N rows, K parameters and G clusters."""

    clusters: bool = True  # G / (G - 1)
    cluster_rows: bool = False  # (N - 1) / (N - K)
    cluster_df: str = "residual"  # or "clusters": G - 1
    nested_effects: bool = False  # whether K counts the absorbed effects that are nested in the clusters
    two_way: str = "each"  # or "fewest": the G of every part is the smaller one
    hc1: str = "n-k"  # N / (N - K), or "n-1"
    newey_west: bool = False  # N / (N - K)
    variance: str = "n-k"  # what divides the residual sum of squares; or "n"
    aic_variance: bool = True  # whether AIC and BIC count a least-squares fit's variance as a parameter


@dataclass(frozen=True)
class Errors:
    """`cluster` is empty unless this kind uses it. With no `lags`, Newey and West's rule picks them."""

    kind: str = "classical"
    cluster: tuple[Term, ...] = ()
    time: Expr | None = None
    lags: int | None = None
    prewhiten: bool = False
    replicates: int = 1000
    seed: int = 1
    distribution: str = "t"
    small_sample: SmallSample = SmallSample()
