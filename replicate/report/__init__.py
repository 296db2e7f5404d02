"""Results as people and programs read them.

`dossier` holds all that is known of an analysis, and `content/` says what of it is shown, in no medium. Each medium
has a module of its name: `terminal/`, `html`, `markdown`, `latex`, `csv`, `json` and `figures/`. `folder` writes a
run's files through them.
"""
