"""YAML to validated, frozen dataclasses. No OmegaConf object leaves this package."""
