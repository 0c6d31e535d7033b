"""Run records as they may be published: no user name, folder, database address or password."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from catalog.store.runs import Run

_ROOT = r"(?:~[\w.-]*/|(?:\.\.[/\\])+|/(?=[^\s/])|[A-Za-z]:[/\\]|\\\\)"
_PATH = re.compile(rf"(?<![^\s\"'(=@,]){_ROOT}[^\s\"'(),]*")
_WHOLE_PATH = re.compile(rf"(--[\w-]+=)?(@)?({_ROOT}.*)", re.DOTALL)
_DATABASE = re.compile(r"\b(?:postgres(?:ql)?|sqlite)(?:\+\w+)?://[^\s\"']*", re.IGNORECASE)
_LOGIN = re.compile(r"(?<=://)[^\s/]*@")
_SECRET = re.compile(r"\b(password|passwd|token|api_?key|key|user|username)=[^\s&\"']+", re.IGNORECASE)
_HOMES = ("home", "users")


def public(run: Run) -> Run:
    """Files keep their own names, without their folders."""
    paths = {file.path for file in run.files}

    def cleaned(value: Any) -> Any:
        if isinstance(value, dict):
            return {cleaned(key): cleaned(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cleaned(item) for item in value]
        return _value(value, blanked, run.user_name) if isinstance(value, str) else value

    blanked = sorted((path for path in paths if re.search(r"[\s\"'(),]", path)), key=lambda path: (-len(path), path))
    return replace(
        run,
        user_name=None,
        command_line=_command_line(run),
        files=[replace(file, path=file_name(file.path)) for file in run.files],
        **{name: cleaned(getattr(run, name)) for name in ("settings", "selection", "summary")},
    )


def file_name(path: str, user_name: str | None = None) -> str:
    """The last part of a path of any system. A home folder itself is `~`.

    >>> file_name("/home/ada/picks.csv"), file_name("C:\\\\Users\\\\ada"), file_name("https://ada:pw@host/query?a=1")
    ('picks.csv', '~', 'https://host/query?a=1')
    """
    if "://" in path:
        return text(path)
    parts = PureWindowsPath(path).parts or (".",)
    is_home = parts[-1] == user_name or (len(parts) > 1 and parts[-2].lower() in _HOMES) or path.rstrip("/") == "/root"
    return "~" if is_home and "." not in parts[-1] else parts[-1]


def text(words: str, known_paths: Iterable[str] = (), user_name: str | None = None) -> str:
    """Prose, less the folders and logins in it. Only `known_paths` may hold blanks.

    >>> text("/home/ada/a.pha, line 3: 5 km/s, in postgresql://ada@host/quakes")
    'a.pha, line 3: 5 km/s, in DATABASE'
    """
    for path in known_paths:
        words = words.replace(path, file_name(path))
    words = _SECRET.sub(r"\1=***", _LOGIN.sub("", _DATABASE.sub("DATABASE", words)))
    return _PATH.sub(lambda match: file_name(match[0], user_name), words)


def _value(value: str, known_paths: Iterable[str], user_name: str | None) -> str:
    """An argument or a setting, which may be one path, blanks and all."""
    for path in known_paths:
        value = value.replace(path, file_name(path))
    if (whole := _WHOLE_PATH.fullmatch(value)) and not re.search(r": |, line \d", value):
        return f"{whole[1] or ''}{whole[2] or ''}{file_name(whole[3], user_name)}"
    if user_name and "://" not in value:  # a relative path, through the user's folder
        value = re.sub(rf"[^\s=@]*(?<![\w.-]){re.escape(user_name)}[/\\](?:[^\s/\\]+[/\\])*", "", value)
    return text(value, (), user_name)


def _command_line(run: Run) -> str:
    if not run.command_line.startswith("catalog "):
        return text(run.command_line)
    words = shlex.split(run.command_line)
    if words[1:2] == ["--db"]:
        del words[1:3]
    return shlex.join(_value(word, (), run.user_name) for word in words)
