"""`python -m replicate` with no analysis named. It imports nothing heavy."""

from replicate.errors import StudyError
from replicate.report import terminal
from replicate.study.compose import Composer


def list_analyses(composer: Composer) -> None:
    def title(name: str) -> str:
        try:
            return composer.title(name)
        except StudyError as error:
            return f"(cannot be read: {error})"

    terminal.table(("Analysis", "Title"), [(name, title(name)) for name in composer.files()])
    terminal.say("\nRun one with analysis=NAME. --help describes the other tasks.")
