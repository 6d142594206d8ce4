import pytest

from shoplang.diagnostics import ShopError
from shoplang.files import read_text, write_atomically

TEXT = "id\nGröße\nação\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(tmp_path, encoding):
    (tmp_path / "a").write_bytes(TEXT.replace("\n", "\r\n").encode(encoding))
    assert read_text(tmp_path / "a") == TEXT


@pytest.mark.parametrize(
    "data", ["id\nok\n车床\n".encode("gbk"), "id\nok\nшлиф\n".encode("cp1251"), "id\né\n".encode() + b"caf\xe9\n"]
)
def test_text_that_would_be_misread_is_refused_with_its_line(tmp_path, data):
    (tmp_path / "a").write_bytes(data)
    with pytest.raises(ShopError) as caught:
        read_text(tmp_path / "a")
    assert caught.value.diagnostics[0].span.line == 3


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (tmp_path / "a").write_text("old")
    monkeypatch.setattr("pathlib.Path.replace", fail)
    with pytest.raises(ShopError, match="No space"):
        write_atomically(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
