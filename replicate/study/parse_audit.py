"""The sections that test a conclusion: audit and conclusions."""

from replicate.study.model.audit import AuditSpec, Conclusion, Holdout, Identity, Outside, Reference
from replicate.study.parse_data import parse_sources
from replicate.study.section import Entry


def parse_audit(entry: Entry) -> AuditSpec:
    entry.only("seed", "replicates", "hac_lags", "block", "holdout", "identities", "outside")
    holdout = entry["holdout"].only("start", "end", "data")
    return AuditSpec(
        seed=entry["seed"].whole(1),
        replicates=entry["replicates"].whole(1000, least=20, most=1_000_000),
        hac_lags=entry["hac_lags"].whole() if entry["hac_lags"] else None,
        block=entry["block"].whole(least=1) if entry["block"] else None,
        holdout=Holdout(holdout["start"].date(), holdout["end"].date(), holdout["data"].line("") or None),
        identities=tuple(
            Identity(name, item["left"].expr(), item["right"].expr())
            for name, item in entry["identities"].present()
            if item.only("left", "right")
        ),
        outside=_outside(entry["outside"]) if entry["outside"] else None,
    )


def _outside(entry: Entry) -> Outside:
    entry.only("label", "claimed", "percent", "caveat", "references")
    references = tuple(
        Reference(name, item["label"].line(name), parse_sources(item), item["value"].expr())
        for name, item in entry["references"].present()
        if item.only("label", "data", "sources", "value")
    )
    shown = ".3%" if entry["percent"].flag() else ".4g"
    return Outside(entry["label"].line(), entry["claimed"].expr(), shown, entry["caveat"].line(""), references)


def parse_conclusions(entry: Entry) -> tuple[Conclusion, ...]:
    return tuple(
        Conclusion(name, item["statement"].line(), item["holds_if"].expr(), item["evidence"].line(""))
        for name, item in entry.present()
        if item.only("statement", "holds_if", "evidence")
    )
