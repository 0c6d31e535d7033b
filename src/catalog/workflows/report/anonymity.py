"""Run records as they may be published: no user name, home folder, database address or password."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import replace
from pathlib import PureWindowsPath
from typing import Any

from catalog.store.runs import Run

_START = r"(?<![^\s\"'(=@,])"
_ROOT = r"(?:~[\w.-]*/|(?:\.\.[/\\])+|/(?=[^\s/]+/|root\b)|[A-Za-z]:[/\\]|\\\\)"
_PATH = re.compile(rf"{_START}{_ROOT}[^\s\"'(),]*")
_WHOLE_PATH = re.compile(rf"((?:--[\w-]+=)?@?)({_ROOT}.*)", re.DOTALL)
_DATABASE = re.compile(r"\b(?:postgres(?:ql)?|sqlite)(?:\+\w+)?://[^\s\"']*", re.IGNORECASE)
_LOGIN = re.compile(r"(?<=://)[^\s/]*@")
_SECRET = re.compile(r"\b(password|passwd|token|api_?key|key|user|username)=[^\s&\"']+", re.IGNORECASE)
_HOMES = ("home", "users")


def public(run: Run) -> Run:
    """Files keep their own names, without their folders."""
    folders = _awkward_folders([file.path for file in run.files], run.user_name)

    def cleaned(value: Any) -> Any:
        if isinstance(value, dict):
            return {cleaned(key): cleaned(item) for key, item in value.items()}
        if isinstance(value, list):
            return [cleaned(item) for item in value]
        return _value(value, folders, run.user_name) if isinstance(value, str) else value

    line = text(run.command_line)
    if run.command_line.startswith("catalog "):
        words = shlex.split(run.command_line)
        line = shlex.join(cleaned(words[:1] + words[3:] if words[1:2] == ["--db"] else words))
    return replace(
        run,
        user_name=None,
        command_line=line,
        files=[replace(file, path=file_name(file.path)) for file in run.files],
        **{name: cleaned(getattr(run, name)) for name in ("settings", "selection", "summary")},
    )


def file_name(path: str, user_name: str | None = None) -> str:
    r"""The last part of a path of any system. A home folder itself is `~`.

    >>> file_name("/home/ada/picks.csv"), file_name(r"C:\Users\ada"), file_name("https://ada:pw@host/query?a=1")
    ('picks.csv', '~', 'https://host/query?a=1')
    """
    if "://" in path:
        return text(path)
    parts = PureWindowsPath(path).parts or (".",)
    is_home = parts[-1] == user_name or (len(parts) == 3 and parts[1].lower() in _HOMES) or parts[1:] == ("root",)
    return "~" if is_home else parts[-1]


def text(words: str, user_name: str | None = None) -> str:
    """Prose, less the logins in it, and the folders of its paths if those hold no blanks.

    >>> text("/home/ada/a.pha, line 3: 5 km/s, in postgresql://ada@host/quakes")
    'a.pha, line 3: 5 km/s, in DATABASE'
    """
    words = _SECRET.sub(r"\1=***", _LOGIN.sub("", _DATABASE.sub("DATABASE", words)))
    return _PATH.sub(lambda match: file_name(match[0], user_name), words)


def _awkward_folders(paths: Iterable[str], user_name: str | None) -> list[str]:
    """The files' folders, and the ends of them as relative paths spell them, whose extent prose does not show."""
    folders = {path.removesuffix(file_name(path)) for path in paths if "://" not in path}
    ends = {folder[start.end() :] for folder in folders for start in re.finditer(r"^|[/\\]", folder)} | folders
    awkward = (end for end in ends if re.search(r"[\s\"'(),]", end) or user_name in re.split(r"[/\\]", end))
    return sorted(awkward, key=lambda end: (-len(end), end))


def _value(value: str, folders: list[str], user_name: str | None) -> str:
    """An argument or a setting, which may be one path, blanks and all, or a message."""
    for folder in folders:
        if folder in value:
            value = re.sub(rf"{_START}(?:\.\.?[/\\])*{re.escape(folder)}", "", value)
    if not re.search(r": |, line \d|://", value):
        if whole := _WHOLE_PATH.fullmatch(value):
            return whole[1] + file_name(whole[2], user_name)
        option, path = re.split(r"^((?:--[\w-]+=)?@?)", value, maxsplit=1)[1:]
        if user_name in re.split(r"[/\\]", path)[:-1]:
            return option + file_name(path)
    return text(value, user_name)
