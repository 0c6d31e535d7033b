"""The files of HASH (Hardebeck & Shearer 2002)."""

from catalog.formats.format import Format

FORMATS = (Format("hash-phase", "HASH polarities with angles", "bulletin", "hash.phase:read", "hash.phase:matches"),)
