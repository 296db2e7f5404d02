"""Published numbers beside recomputed ones."""

from collections.abc import Iterable

from replicate.claims.verdicts import Judgement

COMPARISON = ("Claim", "Where", "Published", "Recomputed", "Distance", "Verdict")


def distance(claim: Judgement) -> str:
    if claim.distance_se is not None:
        return f"{claim.distance_se:+z.2f} SE"
    return "" if claim.relative is None else f"{claim.relative:+z.1%}"


def verdict_text(claim: Judgement) -> str:
    return claim.verdict + (f" ({', '.join(claim.caveats)})" if claim.caveats else "")


def comparison_rows(claims: Iterable[Judgement]) -> list[tuple[str, ...]]:
    return [
        (each.id, each.where, each.published, each.recomputed, distance(each), verdict_text(each)) for each in claims
    ]


def count_text(counts: dict[str, int]) -> str:
    words = {"calibrated": "agree after calibration"}
    return ", ".join(f"{number} {words.get(kind, kind)}" for kind, number in counts.items() if number) or "no claims"
