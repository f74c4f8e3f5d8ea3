"""A file whose name starts with ~ is a file, and no one's home folder."""

import pytest

import strengthfit


def test_excels_lock_file_is_named_as_one_from_its_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~$tests.xlsx").write_bytes(b"\x03Lee".ljust(55) + "\x03Lee".encode("utf-16-le").ljust(110))
    with pytest.raises(strengthfit.InputError, match=r"while tests\.xlsx is open"):
        strengthfit.inspect("~$tests.xlsx")


def test_a_table_whose_name_starts_with_a_tilde_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "~draft.csv").write_text("d,V\n1,2\n2,4.1\n3,5.9\n")
    assert strengthfit.fit("~draft.csv", "V = k * d").rows["used"] == 3
