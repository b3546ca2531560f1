"""The parser tables that are kept between runs."""

from unittest.mock import patch

import lark
import pytest

from pglb.errors import InputError
from pglb.text.grammar import Grammar
from pglb.text.source import Source


def parsed(folder, text):
    return Grammar(str(folder / "module.py"), "words.lark", "no hint").parse(Source(text, "a")).children


def test_tables_are_used_again_unless_stale_or_damaged(tmp_path):
    (tmp_path / "words.lark").write_text('start: "a" WORD\nWORD: "b"')
    assert parsed(tmp_path, "ab") == ["b"]
    with (
        patch.object(lark.Lark, "__init__", side_effect=AssertionError),
        pytest.raises(InputError, match="expected 'b'"),
    ):
        parsed(tmp_path, "aa")
    (tmp_path / "words.lark").write_text('start: "a" WORD\nWORD: "c"')
    assert parsed(tmp_path, "ac") == ["c"]
    (tables,) = tmp_path.glob("__pycache__/*")
    tables.write_bytes(tables.read_bytes()[:-99])
    assert parsed(tmp_path, "ac") == ["c"]


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "words.lark").write_text('start: WORD\nWORD: "b"')
    (tmp_path / "__pycache__").write_text("")
    assert parsed(tmp_path, "b") == ["b"]
