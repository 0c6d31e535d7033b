"""Columns of values as one compressed array, which `reports/data.js` unpacks.

A column becomes whole numbers from 1, with 0 for unknown, in as few bytes as hold them. All first bytes come before
all second bytes, and so on, which lets them compress.
"""

import base64
import json
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np


class Pack:
    """Each method adds a column, and returns what the page needs to find it."""

    def __init__(self) -> None:
        self._bytes = bytearray()

    def numbers(self, values: np.ndarray, decimals: int) -> dict[str, Any]:
        whole = np.round(values * 10.0**decimals)
        is_known = np.isfinite(whole)
        base = int(whole[is_known].min()) - 1 if is_known.any() else 0
        return self._add(np.where(is_known, whole - base, 0)) | {"base": base, "decimals": decimals}

    def rough(self, values: np.ndarray) -> dict[str, Any]:
        """Numbers to two significant digits, as errors are quoted."""
        is_known = np.isfinite(values)
        size = np.abs(np.where(is_known, values, 0))
        unit = 10.0 ** (np.floor(np.log10(np.maximum(size, 1e-9))) - 1)
        levels, numbers = np.unique((np.round(values / unit) * unit)[is_known], return_inverse=True)
        codes = np.zeros(len(values))
        codes[is_known] = numbers + 1
        return self._add(codes) | {"levels": [float(f"{level:.2g}") for level in levels]}

    def labels(self, values: Sequence[str | None]) -> dict[str, Any]:
        """Text that takes few values."""
        levels = sorted({value for value in values if value is not None})
        codes: dict[str | None, int] = {level: code for code, level in enumerate(levels, 1)}
        return self._add(np.array([codes.get(value, 0) for value in values])) | {"labels": levels}

    def json(self, value: Any) -> dict[str, Any]:
        start = len(self._bytes)
        self._bytes += json.dumps(value, separators=(",", ":"), allow_nan=False).encode()
        return {"start": start, "end": len(self._bytes)}

    def text(self) -> str:
        return base64.b64encode(zlib.compress(self._bytes)).decode()

    def _add(self, codes: np.ndarray) -> dict[str, Any]:
        start, width = len(self._bytes), (int(codes.max(initial=0)).bit_length() + 7) // 8
        self._bytes += codes.astype("<u8").view(np.uint8).reshape(-1, 8)[:, :width].T.tobytes()
        return {"start": start, "width": width}
