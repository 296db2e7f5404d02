"""Results as people and programs read them: terminal, JSON, tables, figures and HTML."""
