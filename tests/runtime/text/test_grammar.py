"""The parser tables that are kept between runs."""

from random import Random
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


def test_no_damaged_table_is_loaded(tmp_path):
    (tmp_path / "words.lark").write_text('start: "a" WORD\nWORD: "b"')
    parsed(tmp_path, "ab")
    (tables,) = tmp_path.glob("__pycache__/*")
    whole, random = tables.read_bytes(), Random(0)
    flipped = [
        (int.from_bytes(whole) ^ 1 << bit).to_bytes(len(whole)) for bit in random.sample(range(8 * len(whole)), 100)
    ]
    for damaged in [*flipped, b"", whole[:30], whole[:-1], whole + b"\0", whole.replace(b"\x01b", b"\x01c")]:
        tables.write_bytes(damaged)
        with patch.object(lark.Lark, "load", side_effect=lark.Lark.load) as load:
            assert (parsed(tmp_path, "ab"), load.call_count) == (["b"], 0)
            assert (parsed(tmp_path, "ab"), load.call_count) == (["b"], 1)  # so it was rebuilt


def test_a_folder_that_cannot_be_written(tmp_path):
    (tmp_path / "words.lark").write_text('start: WORD\nWORD: "b"')
    (tmp_path / "__pycache__").write_text("")
    assert parsed(tmp_path, "b") == ["b"]
