"""Hydra: finding studies, composing them, and saying its errors in this program's terms.

This is the only module that uses Hydra's internals. `hydra.main` would print tracebacks, exit 1 on bad input, hide
the jobs' return values, and read study files as strict UTF-8.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra._internal.core_plugins.file_config_source import FileConfigSource
from hydra._internal.hydra import Hydra
from hydra._internal.sources_registry import SourcesRegistry
from hydra._internal.utils import get_args_parser
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.plugins import Plugins
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.plugins.config_source import ConfigResult
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from replicate import paths
from replicate.errors import ReplicateError, StudyError, quote, suggest
from replicate.study.template import Template
from replicate.study.yaml_file import load_yaml, read_text

__all__ = ["CONFIG", "Composer", "get_args_parser", "plain"]

CONFIG = "config"
_SUFFIXES = (".yaml", ".yml")
_LAUNCHER_EXTRAS = {"joblib": "joblib", "submitit": "slurm"}


class _StudySource(FileConfigSource):
    @staticmethod
    def scheme() -> str:
        return "study"

    def _find(self, config_path: str) -> Path | None:
        wanted = Path(self.path, config_path.removesuffix(".yaml"))
        return _yaml_files(wanted.parent).get(wanted.name)

    def is_config(self, config_path: str) -> bool:
        # A user's folder may hold a config.yaml for some other Hydra program.
        is_foreign = self.provider != "main" and config_path.removesuffix(".yaml") == CONFIG
        return not is_foreign and self._find(config_path) is not None

    def load_config(self, config_path: str) -> ConfigResult:
        path = self._find(config_path) or Path(self.path, config_path)
        text = read_text(path)
        try:
            config = OmegaConf.create(load_yaml(text, path))
        except OmegaConfBaseException as error:
            raise StudyError(
                f"{path}: {error.full_key}: {str(error).splitlines()[0]}. "
                "To write ${ as plain text, put a backslash before it."
            ) from None
        return ConfigResult(
            config=config, path=self.full_path(), provider=self.provider, header=self._get_header_dict(text[:512])
        )


def _yaml_files(folder: Path) -> dict[str, Path]:
    found = sorted(folder.iterdir(), reverse=True) if folder.is_dir() else []
    usable = [path for path in found if path.suffix.lower() in _SUFFIXES and not path.name.startswith(".")]
    return dict(sorted({path.stem: path for path in usable}.items()))


def plain(config: DictConfig, key: str) -> Any:
    """One top-level entry as plain values. A study is left unresolved, for its `Template`."""
    value = config.get(key)
    return OmegaConf.to_container(value, resolve=key != "analysis") if OmegaConf.is_config(value) else value


class Composer:
    """The shipped studies, and before them the user's own in `config_dir`."""

    def __init__(self, config_dir: str | Path | None = None) -> None:
        self.config_dir = Path(config_dir).expanduser() if config_dir else None
        if self.config_dir and not self.config_dir.is_dir():
            raise StudyError(f"--config-dir: there is no folder {self.config_dir}. Name the one that holds analysis/.")

    def files(self) -> dict[str, Path]:
        """The studies that a task covers when none is named: the user's own, if a folder was given."""
        folder = (self.config_dir or paths.CONF) / "analysis"
        if not (found := _yaml_files(folder)):
            raise StudyError(f"--config-dir: there is no study in {folder}. Put NAME.yaml there, or run task=new.")
        return found

    def title(self, name: str) -> str:
        """Read from the file alone, which is much quicker than composing."""
        path = self.files()[name]
        return str(load_yaml(read_text(path), path).get("title") or "")

    def hydra(self) -> Hydra:
        version.setbase("1.3")
        Plugins.instance()  # registers Hydra's own sources, and the launchers that are installed
        SourcesRegistry.instance().register(_StudySource)
        search = ConfigSearchPathImpl()
        search.append("hydra", "pkg://hydra.conf")
        if self.config_dir:
            search.append("command-line", f"study://{self.config_dir.resolve()}")
        search.append("main", f"study://{paths.CONF}")
        search.append("schema", "structured://")
        return Hydra("replicate", ConfigLoaderImpl(search))

    def template(self, name: str, overrides: Sequence[str] = ()) -> Template:
        arguments = [f"analysis='{name}'", *overrides]
        with self.explaining(arguments):
            config = self.hydra().compose_config(CONFIG, arguments, RunMode.RUN)
        return Template(name, plain(config, "analysis"))

    def file_template(self, path: Path, overrides: Sequence[str] = ()) -> Template:
        """A study file anywhere. Beside others in an analysis/ folder, it can use a defaults list."""
        if path.resolve().parent.name == "analysis":
            return Composer(path.resolve().parent.parent).template(path.stem, overrides)
        return self.mapping_template(path.stem, load_yaml(read_text(path), path), overrides)

    def mapping_template(self, name: str, raw: Any, overrides: Sequence[str] = ()) -> Template:
        with self.explaining(overrides):
            config = OmegaConf.create({"analysis": raw})
            OmegaConf.set_struct(config, True)
            ConfigLoaderImpl._apply_overrides_to_config(
                OverridesParser.create().parse_overrides(list(overrides)), config
            )
        return Template(name, plain(config, "analysis"))

    @contextmanager
    def explaining(self, overrides: Sequence[str]) -> Iterator[None]:
        try:
            yield
        except (HydraException, OmegaConfBaseException, RecursionError) as error:
            raise self._explain(error, overrides) from None
        except ValueError as error:
            if not str(error).startswith("Config group override must be"):
                raise
            raise StudyError(
                "analysis and task take a name. Around one that looks like a number, put quotes that reach the "
                "program: \"analysis='2021'\"."
            ) from None

    def _explain(self, error: BaseException, overrides: Sequence[str]) -> ReplicateError:
        if isinstance(error.__cause__, ReplicateError):
            return error.__cause__
        if isinstance(error, RecursionError):
            return StudyError("defaults: the study includes itself. Remove the circle from its defaults list.")
        if isinstance(error, MissingConfigException) and error.missing_cfg_file:
            group, _, name = error.missing_cfg_file.rpartition("/")
            extra = _LAUNCHER_EXTRAS.get(name.split("_")[0]) if group == "hydra/launcher" else None
            if extra and not any(option.startswith(name.split("_")[0]) for option in error.options or ()):
                return StudyError(
                    f"{group}: {name} is not installed. In the project's folder: pip install '.[{extra}]'"
                )
            folders = [folder / group for folder in (self.config_dir, paths.CONF) if folder]
            options = [each for folder in folders for each in _yaml_files(folder)] or error.options or []
            return StudyError(f"{group or 'config'}: there is none named {quote(name)}. {suggest(name, options)}")
        if isinstance(error, OverrideParseException):
            return StudyError(
                f"{quote(error.override)} is not KEY=VALUE. Around a value with brackets, commas or other signs, "
                "put quotes that reach the program: \"KEY='VALUE'\"."
            )
        if key := re.match(r"Could not override '([^']*)'", str(error)):
            return StudyError(self._unknown_key(key[1], overrides))
        return StudyError(" ".join(str(error).replace("--multirun", "-m").splitlines()[:4]))

    def _unknown_key(self, key: str, overrides: Sequence[str]) -> str:
        groups = [each for each in overrides if re.fullmatch(r"(analysis|task)=[^,]*", each)]
        try:
            node = OmegaConf.to_container(self.hydra().compose_config(CONFIG, groups, RunMode.RUN))
        except HydraException:
            node = {}
        if key.startswith("analysis.") and not any(each.startswith("analysis=") for each in overrides):
            return f"{key}: no such key. Name the analysis with analysis=NAME; to add a key, write +{key}=..."
        for part in key.split("."):
            if not isinstance(node, dict) or part not in node:
                valid = [*node, *["analysis"] * (part == key)] if isinstance(node, dict) else []
                return f"{key}: unknown key {quote(part)}. {suggest(part, valid)} To add a key, write +{key}=..."
            node = node[part]
        return f"{key}: this key cannot be set."
