"""Loading the settings: flags over the environment over the TOML file."""

import json
import ssl
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import SecretStr, ValidationError
from pydantic_settings import BaseSettings, EnvSettingsSource, SettingsConfigDict, SettingsError

from daemon.errors import BadInput
from schemas.faults import faults_of
from schemas.settings import Access, Settings


class _FromEnvironment(Settings, BaseSettings):
    model_config = SettingsConfigDict(env_prefix="YARDD_", env_nested_delimiter="__", env_ignore_empty=True)


def load_settings(file: Path | None = None, flags: Mapping[str, Any] | None = None) -> Settings:
    """`flags` maps a dotted key, such as `mqtt.url`, to its value or to None."""
    try:
        layers = {"the environment": EnvSettingsSource(_FromEnvironment)(), "the flags": _nested(flags or {})}
    except SettingsError as error:
        raise BadInput(f"the environment: {error}; a list or table must be written as JSON") from None
    if file is not None:
        layers = {str(file): _read_toml(file)} | layers
    merged: dict[str, Any] = {}
    for layer in layers.values():
        merged = _merged(merged, layer)
    try:
        return Settings.model_validate(merged)
    except ValidationError as error:
        # A value may be a secret, so none is quoted.
        faults = zip(faults_of(error, quote_input=False), error.errors(), strict=False)
        raise BadInput("\n".join(f"{_set_in(layers, at['loc'])}: {fault}" for fault, at in faults)) from None


def secret(value: SecretStr | None, file: Path | None) -> str | None:
    """A file is read at each connection, so a rotated secret needs no restart."""
    if value or file is None:
        return value.get_secret_value() if value else None
    try:
        text = _read_text(file).strip("\r\n")
    except OSError as error:
        raise BadInput(f"cannot read the secret in {file}: {error.strerror}") from None
    if not text:
        raise BadInput(f"the secret file {file} is empty")
    return text


def tls_context(access: Access) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=access.ca_file)
        if access.cert_file:
            context.load_cert_chain(access.cert_file, access.key_file)
    except OSError as error:
        files = ", ".join(str(file) for file in (access.ca_file, access.cert_file, access.key_file) if file)
        raise BadInput(f"cannot load the TLS files ({files}): {error}") from None
    return context


def _read_text(file: Path) -> str:
    raw = file.read_bytes()
    try:
        return raw.decode(json.detect_encoding(raw))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise BadInput(f"{file}:{line}: not UTF-8; save the file as UTF-8") from None


def _read_toml(file: Path) -> dict[str, Any]:
    try:
        return tomllib.loads("\n".join(_read_text(file).replace("\r\n", "\n").split("\r")))
    except OSError as error:
        raise BadInput(f"cannot read {file}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{file}: {error}") from None


def _nested(flags: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in flags.items():
        if value is not None:
            table, _, name = key.rpartition(".")
            (nested.setdefault(table, {}) if table else nested)[name] = value
    return nested


def _merged(under: dict[str, Any], over: dict[str, Any]) -> dict[str, Any]:
    tables = {key for key, value in over.items() if isinstance(value, dict) and isinstance(under.get(key), dict)}
    return under | over | {key: _merged(under[key], over[key]) for key in tables}


def _set_in(layers: dict[str, dict[str, Any]], path: tuple[int | str, ...]) -> str:
    """The topmost layer that reaches furthest down the path."""

    def depth(value: Any, path: tuple[int | str, ...]) -> int:
        return 1 + depth(value[path[0]], path[1:]) if path and isinstance(value, dict) and path[0] in value else 0

    return max(reversed(layers), key=lambda name: depth(layers[name], path))
