"""What holds for all readers alike."""

import dataclasses
import math
import re

import pytest
from formats import (
    samples,
    samples_locators,
    samples_nordic_ims,
    samples_seiscomp,
    samples_tables,
    samples_velest_nonlinloc_growclust,
)
from formats.samples import changed, read_file
from hypothesis import given
from hypothesis import strategies as st

from catalog.errors import InputError
from catalog.formats import text as decoding
from catalog.formats.registry import FORMATS, recognise
from catalog.formats.values import FIRST_TIME_US, LAST_TIME_US

FAMILIES = (
    samples,
    samples_locators,
    samples_nordic_ims,
    samples_seiscomp,
    samples_tables,
    samples_velest_nonlinloc_growclust,
)
SAMPLES = {name: text for family in FAMILIES for name, text in family.SAMPLES.items()}
VALUES = {name: value for family in FAMILIES for name, value in family.VALUES.items()}
WITHOUT_SAMPLE = {"dataless-seed": "binary: see test_seed.py"}

XML = [name for name in SAMPLES if FORMATS[name].xml_root]
TEXT = [name for name in SAMPLES if name not in XML]
MODELS = [name for name in SAMPLES if FORMATS[name].holds == "model"]
FIXED_COLUMNS = [
    *samples_locators.SAMPLES,
    *samples_nordic_ims.SAMPLES,
    "velest-cnv",
    "velest-station",
    "velest-model",
    "growclust-station",
]
FREE = [name for name in TEXT if name not in FIXED_COLUMNS]
TABLES = list(samples_tables.SAMPLES)
# By content these are another format, so they are read only when named.
LOOKS_LIKE = {"growclust-xcor-12": "hypodd-cc", "growclust-xcor-21": "hypodd-cc"}
# What even a clean file is told.
NOTES = {"velest-cnv": ["two-digit years"], "hash-phase": ["--reversals"]}

ENCODINGS = {
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 big-endian with no mark": lambda text: text.encode("utf-16-be"),
    "utf-16 little-endian with no mark": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "crlf twice over": lambda text: text.replace("\n", "\r\r\n"),
    "padded lines": lambda text: text.replace("\n", "   \r\n"),
    "no final newline": str.rstrip,
    "dos end of file": lambda text: text + "\x1a",
    "blank lines": lambda text: "\n" + text.replace("\n", "\n \n"),
}


def each_line(change):
    return lambda text: "".join(change(re.split(" +|,", line.strip())) + "\n" for line in text.splitlines())


def with_commas(fields):
    return [re.sub(r"(?<=\d)\.(?=\d)", ",", field) for field in fields]


LAYOUTS = {
    "tabs": each_line("\t".join),
    "commas": each_line(",".join),
    "commas and blanks": each_line(", ".join),
    "semicolons": each_line(";".join),
    "aligned": each_line(lambda fields: "   ".join(fields) + "  "),
    "quoted": each_line(lambda fields: ",".join(f'"{field}"' for field in fields)),
    "decimal commas and semicolons": each_line(lambda fields: ";".join(with_commas(fields))),
    "decimal commas and tabs": each_line(lambda fields: "\t".join(with_commas(fields))),
    "decimal commas and quotes": each_line(lambda fields: ",".join(f'"{field}"' for field in with_commas(fields))),
    "empty cells at the end": each_line(lambda fields: ",".join(fields) + ",,"),
    "empty rows": lambda text: text.replace("\n", "\n,,,\n"),
    "fixed blanks and minus signs": lambda text: text.replace(" ", "\xa0").replace("-", "\u2212"),
}


@pytest.fixture(scope="module")
def read(save):
    """Read a sample of a format, or a changed one. It must be recognised, unless `is_named`."""

    def read(name, content=None, is_named=False, skip_bad=False):
        path = save(SAMPLES[name] if content is None else content)
        hints = samples_locators.HINTS if name in samples_locators.SAMPLES else None
        return read_file(path, name if is_named or name in LOOKS_LIKE else None, skip_bad, hints)

    return read


def damaged(name, bad):
    """A sample with its one value replaced, and in fixed columns by a text of the same width."""
    value = VALUES[name][0]
    return changed(SAMPLES[name], value, bad.rjust(len(value)) if name in FIXED_COLUMNS else bad)


def fits(name, bad):
    return name not in FIXED_COLUMNS or len(bad) <= len(VALUES[name][0])


def test_every_format_has_a_sample():
    assert sorted([*SAMPLES, *WITHOUT_SAMPLE]) == sorted(FORMATS)
    assert VALUES.keys() == SAMPLES.keys()


def test_only_the_output_of_a_relocation_program_is_a_relocation():
    assert [name for name, known in FORMATS.items() if known.is_relocation] == ["hypodd-reloc", "growclust-catalogue"]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_clean_file_is_recognised_and_read_in_silence(name, save, read):
    assert recognise(save(SAMPLES[name])).name == LOOKS_LIKE.get(name, name)
    records, problems = read(name)
    assert records
    notes = NOTES.get(name, [])
    assert len(problems.warnings()) == len(notes), problems.warnings()
    assert all(note in warning for note, warning in zip(notes, problems.warnings(), strict=True))


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", SAMPLES)
def test_the_encoding_does_not_matter(name, encoding, read):
    assert read(name, ENCODINGS[encoding](SAMPLES[name]))[0] == read(name)[0]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("name", FREE)
def test_the_separator_does_not_matter(name, layout, read):
    assert read(name, LAYOUTS[layout](SAMPLES[name]))[0] == read(name)[0]


@pytest.mark.parametrize("title", ["Données du Valais, 2021", "# made by a script", "Exported 2021-03-04 10:15"])
@pytest.mark.parametrize("name", [name for name in TEXT if name != "hypodd-inp"])
def test_a_title_is_skipped_with_a_note(name, title, read):
    records, problems = read(name, f"{title}\n{SAMPLES[name]}")
    assert records == read(name)[0]
    (warning,) = [warning for warning in problems.warnings() if "skipped as a" in warning]
    assert "line 1" in warning
    assert len(problems.warnings()) == 1 + len(NOTES.get(name, []))


@pytest.mark.parametrize("name", [name for name in FREE if name not in MODELS + TABLES])
def test_trailing_fields_are_ignored(name, read):
    assert read(name, re.sub(r"(?<=.)\n", " checked\n", SAMPLES[name]))[0] == read(name)[0]


BAD_VALUES = ["4x.5", "NaN", "-inf", "1e999", "9e99", "1_0.5", "1_05", "95000.5", "oops"]


@pytest.mark.parametrize(("name", "bad"), [(name, bad) for name in SAMPLES for bad in BAD_VALUES if fits(name, bad)])
def test_a_bad_value_is_named_with_its_file_and_line(name, bad, save, read):
    content = damaged(name, bad)
    with pytest.raises(InputError, match=rf"^{save(content)}, line {VALUES[name][1]}: .*'{bad}'.*; \w+"):
        read(name, content)


@pytest.mark.parametrize("name", [name for name in SAMPLES if name not in MODELS])
def test_skip_bad_lists_the_line_and_keeps_the_rest(name, read):
    clean = read(name)[0]
    records, problems = read(name, damaged(name, "4x.5"), skip_bad=True)
    assert records != clean
    assert records[-1] == clean[-1]
    assert f"line {VALUES[name][1]}: " in problems.skipped[0]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_is_all_or_nothing(name, read):
    with pytest.raises(InputError, match=r"4x\.5"):
        read(name, damaged(name, "4x.5"), skip_bad=True)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_nul_byte_never_reaches_a_record(name, read):
    with pytest.raises(InputError, match=f"line {VALUES[name][1]}: holds a NUL"):
        read(name, damaged(name, "\0"), is_named=True, skip_bad=True)


@pytest.mark.parametrize("name", TEXT)
def test_an_endless_line_is_refused(name, read):
    with pytest.raises(InputError, match="longer than the limit of 65,536"):
        read(name, SAMPLES[name] + "7" * 200_000, is_named=True, skip_bad=True)


@pytest.mark.parametrize("name", XML)
def test_entities_are_never_resolved(name, read, tmp_path):
    secret = tmp_path / "secret"
    secret.write_text("46.5")
    entity = f'?><!-- - --><!DOCTYPE a [<!ENTITY x SYSTEM "{secret.as_uri()}">]>'
    with pytest.raises(InputError, match="DOCTYPE"):
        read(name, changed(damaged(name, "&x;"), "?>", entity), is_named=True)


@pytest.mark.parametrize("name", XML)
def test_deep_xml_is_refused(name, read):
    with pytest.raises(InputError, match="deeper than the limit of 256"):
        read(name, damaged(name, "<a>" * 300 + "</a>" * 300))


@pytest.mark.parametrize("name", XML)
def test_xml_that_is_cut_short_is_an_error_even_when_skipping(name, read):
    with pytest.raises(InputError, match="cut short"):
        read(name, SAMPLES[name][:-30], skip_bad=True)


@pytest.mark.parametrize("name", XML)
def test_a_declared_encoding_is_used(name, read):
    text = SAMPLES[name].replace("è", "ř").replace("â", "ř")
    assert read(name, changed(text, "UTF-8", "ISO-8859-2").encode("iso-8859-2"))[0] == read(name, text)[0]


@pytest.mark.parametrize("name", SAMPLES)
def test_the_size_of_a_chunk_does_not_matter(name, read, monkeypatch):
    clean = read(name)[0]
    for size in range(170, 200) if name in XML else range(1, 9):
        monkeypatch.setattr(decoding, "_CHUNK_CHARACTERS", size)
        assert read(name, SAMPLES[name].replace("\n", "\r\n"))[0] == clean
        with pytest.raises(InputError, match=f"line {VALUES[name][1]}:"):
            read(name, damaged(name, "4x.5").replace("\n", "\r\r\n"))


def assert_storable(value, name=""):
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            assert_storable(getattr(value, field.name), field.name)
    elif isinstance(value, list | tuple):
        for item in value:
            assert_storable(item, name)
    elif isinstance(value, str):
        assert b"\0" not in value.encode()
    elif isinstance(value, float):
        assert math.isfinite(value)
        assert abs(value) <= {"latitude": 90, "longitude": 180}.get(name, math.inf)
    elif isinstance(value, int):
        assert FIRST_TIME_US <= value <= LAST_TIME_US if name.endswith("_us") else abs(value) < 2**31


JUNK = ["", " ", "\n", "#", "*", ",", ";", '"', "-", "0", "nan", "1e400", "9" * 30, "²", "٣", "<", "&#0;", "\x1b", "."]


@pytest.mark.parametrize("name", SAMPLES)
@given(data=st.data(), skip_bad=st.booleans(), is_named=st.booleans())
def test_damage_gives_sound_records_or_an_input_error(name, read, data, skip_bad, is_named):
    content = SAMPLES[name].encode()
    junk = st.sampled_from(JUNK).map(str.encode) | st.binary(max_size=3)
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content = content[:start] + data.draw(junk) + content[start + data.draw(st.integers(0, 8)) :]
    try:
        records, problems = read(name, content, is_named, skip_bad)
    except InputError as error:
        assert_storable(str(error))
    else:
        assert_storable([records, problems.skipped, problems.warnings()])
