"""A sweep on about one screen."""

from replicate.report import terminal
from replicate.report.dossier import Dossier
from replicate.sweep.curve import Curve


def show_sweep(dossier: Dossier, curve: Curve) -> None:
    terminal.say(f"{dossier.study.title}: {curve.sweep.title}", "bold")
    for sentence in curve.sentences:
        terminal.paragraph(f"- {sentence}")
    first = curve.estimates[0]
    if len(curve.influence[first]) > 1:
        ranked = sorted(curve.influence[first].items(), key=lambda pair: -pair[1])
        terminal.say()
        terminal.table(
            ("Choice", f"Spread of median {first}"), [(axis, f"{gap:.3g}") for axis, gap in ranked], right=(1,)
        )
    failures = curve.rows["error"][curve.rows["error"] != ""].value_counts()
    for message, times in failures.head(3).items():
        terminal.say(f"Failed {times} time(s): {message}", "yellow")
