"""What a supplement says of itself: its credit, methods, captions and list of contents."""

import json
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from catalog.errors import SettingsError, require
from catalog.formats import supplement
from catalog.report.figure import Plate
from catalog.report.references import once
from catalog.store import runs
from catalog.workflows.messages import counted
from catalog.workflows.report import anonymity, gathering
from catalog.workflows.supplement import tables

README = "README.txt"
METHODS = "methods.txt"
CITATION = "CITATION.cff"
FIGURES = "figures"
CAPTIONS = f"{FIGURES}/captions.txt"

_WIDTH = 100
_DOI = re.compile(r"(?:doi:\s*|https?://(?:dx\.)?doi\.org/)?(10\.\d{4,9}(?:\.\d+)?/\S+)", re.IGNORECASE)
_OTHER_FILES = {
    supplement.QUAKEML: "the events as QuakeML 1.2, with their picks, magnitudes and mechanisms",
    supplement.STATIONXML: "the stations that have channels, with their responses, as StationXML",
    tables.KEY: "the meaning and unit of every column of the tables",
    METHODS: "how the catalogue was made, with references",
    CAPTIONS: "the captions of the figures beside it, which come as PDF and PNG",
    supplement.PROVENANCE: "every run with its settings and software, and the hashes of its input files",
    supplement.DATABASE: "a SQLite database of these events and of all that their runs read",
    CITATION: "the citation, for software and archives",
    supplement.CHECKSUMS: "the SHA-256 of every other file",
}
_CONVENTIONS = (
    "Times are UTC. Depth is km below sea level, and elevation m above it. Errors are one standard deviation unless "
    "their column says otherwise. An empty cell is unknown. The tables are UTF-8, with commas and decimal points. Text "
    "that a spreadsheet would run as a formula has an apostrophe before it."
)


@dataclass(frozen=True)
class Credit:
    """Only the user can give these, and none is ever guessed."""

    title: str
    authors: tuple[str, ...]
    licence: str | None
    citation: str | None
    doi: str | None

    def __post_init__(self) -> None:
        fields = (("title", self.title), ("licence", self.licence), ("citation", self.citation))
        for name, text in (*fields, *(("author", author) for author in self.authors)):
            is_line = text is None or (
                bool(text.strip()) and "".join(text.split(" ")).replace("\xa0", "").isprintable()
            )
            require(name, is_line, text, "one line of text")
        if self.doi is not None:
            if (match := _DOI.fullmatch(self.doi.strip())) is None:
                raise SettingsError(f"--doi is {self.doi!r}; it must be like 10.5281/zenodo.123456.")
            object.__setattr__(self, "doi", match[1])


def citation_file(credit: Credit) -> str:
    """Citation File Format 1.2, which is YAML. A JSON string is a YAML string, so all text stays text."""

    def line(key: str, text: str | None) -> list[str]:
        return [f"{key}: {json.dumps(text.strip(), ensure_ascii=False)}"] if text else []

    message = f"Please cite: {credit.citation}" if credit.citation else "Please cite this data set as below."
    lines = ["cff-version: 1.2.0", "type: dataset", *line("message", message), *line("title", credit.title), "authors:"]
    for author in credit.authors:
        family, comma, given = author.partition(",")
        is_person = comma and family.strip() and given.strip()
        lines += (
            line("  - family-names", family) + line("    given-names", given) if is_person else line("  - name", author)
        )
    # The format takes only SPDX's identifiers, which have no blanks and end in a number.
    is_identifier = re.fullmatch(r"[A-Za-z][\w-]*-\d\.\d|MIT", credit.licence or "")
    return _text([*lines, *line("doi", credit.doi), *line("license", credit.licence if is_identifier else None)])


def methods(summary: str, records: Sequence[runs.Run], warnings: list[str]) -> str:
    """The runs in their order. A job that ran in batches is told once."""
    continued = {run.run for run in records if run.outcome == "checkpoint"}
    told = [gathering.methods(run, warnings) for run in records if run.run not in continued]
    releases = " and ".join(dict.fromkeys(run.software["catalog"] for run in records))
    opening = f"{summary} It was made with the program catalog{f', release {releases}' if releases else ''}."
    paragraph = " ".join([opening, *dict.fromkeys(words for words, _ in told if words)])
    references = once(reference for _, cited in told for reference in cited)
    return _text(["Methods", "", paragraph, *(["", "References", "", *references] if references else [])])


def summary(version: str | None, located: int, unlocated: int, span: Sequence[str], conditions: str) -> str:
    source = f" of version “{version}”" if version else ""
    first, last = (time[:10] for time in span) if span else ("", "")
    period = f", from {first} to {last} (UTC)" if first != last else f", of {first} (UTC)" * bool(first)
    others = f", and the readings of {counted(unlocated, 'event')} with no location" if unlocated else ""
    chosen = f" They were selected by {conditions}." if conditions else ""
    return f"The catalogue holds {counted(located, 'located event')}{source}{period}{others}.{chosen}"


def captions(plates: Iterable[Plate]) -> str:
    blocks = (f"{plate.name}.pdf\n{anonymity.text(f'{plate.title}. {plate.caption}')}\n" for plate in plates)
    return "\n".join(blocks)


def readme(credit: Credit, about: str, names: Iterable[str], row_counts: Mapping[str, int], rerun: int | None) -> str:
    """`rerun` is the run that computed the locations, if one did."""
    facts = {
        "Authors": "; ".join(credit.authors),
        "Cite as": credit.citation,
        "DOI": credit.doi and f"https://doi.org/{credit.doi}",
        "Licence": credit.licence or "not stated",
    }
    held = {name: f"{words} ({counted(row_counts.get(name, 0), 'row')})" for name, (_, words) in tables.FILES.items()}
    present = {*names, supplement.CHECKSUMS}
    held = {name: words for name, words in (held | _OTHER_FILES).items() if name in present}
    commands = {
        f"sha256sum --check {supplement.CHECKSUMS}": "check the files",
        "catalog --db ../mine.db ingest .": "take the catalogue into a database of your own",
        **({f"catalog --db {supplement.DATABASE} rerun {rerun}": "compute the locations again"} if rerun else {}),
    }
    return _text(
        [
            *(credit.title, ""),
            *(f"{name}: {value}" for name, value in facts.items() if value),
            *("", textwrap.fill(about, _WIDTH), "", "Files", "", *_aligned(held)),
            *("", textwrap.fill(_CONVENTIONS, _WIDTH), "", "In this folder", "", *_aligned(commands)),
        ]
    )


def _aligned(entries: Mapping[str, str]) -> list[str]:
    width = max(map(len, entries))
    return [f"  {name:<{width}}  {words}" for name, words in entries.items()]


def _text(lines: Iterable[str]) -> str:
    return "".join(f"{line}\n" for line in lines)
