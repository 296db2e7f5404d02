"""What is shown, as plain text in rows and sentences. Nothing here knows the medium."""


def number(value: float | None, spec: str = ".5g") -> str:
    return "NA" if value is None else format(value, spec)
