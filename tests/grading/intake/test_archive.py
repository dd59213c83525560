import stat
import zipfile

import pytest
from typer.testing import CliRunner

from demandlab.cli import app
from demandlab.grading.intake import archive
from tiny_lesson import write, write_zip


def refusal(path, tmp_path):
    result = CliRunner().invoke(app, ["grade", "02", str(path), "--out", str(tmp_path / "out")])
    assert result.exit_code == 2
    assert not (tmp_path / "out").exists()
    return result.output


@pytest.mark.parametrize("name", ["../a.ipynb", "ann/../../a", "..\\a", "/a.ipynb", "C:\\a.ipynb"])
def test_a_path_that_leads_out(tmp_path, name):
    path = write_zip(tmp_path / "a.zip", {"ann/a.ipynb": b"{}", name: b"{}"})
    assert "leads outside its folder" in refusal(path, tmp_path)


def test_a_link(tmp_path):
    link = zipfile.ZipInfo("ann/a.ipynb")
    link.external_attr = (stat.S_IFLNK | 0o777) << 16
    assert "a link" in refusal(write_zip(tmp_path / "a.zip", {link: b"../b"}), tmp_path)


def test_too_many_files(tmp_path):
    path = write_zip(tmp_path / "a.zip", {f"s/{n}": b"" for n in range(archive.MOST_FILES + 1)})
    assert "10,001 files, over the limit of 10,000" in refusal(path, tmp_path)


def declaring(path, size):
    """A zip of a million zeros, whose index gives their size as `size`."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as made:
        made.writestr("ann/a.ipynb", bytes(10**6))
        made.infolist()[0].file_size = size
    return path


def test_too_large_once_unpacked(tmp_path):
    path = declaring(tmp_path / "a.zip", 1500 * 2**20)
    assert "1,500 MB, over the limit of 1,000 MB" in refusal(path, tmp_path)


def test_a_size_that_is_understated_is_not_unpacked(tmp_path):
    with archive.opened(declaring(tmp_path / "a.zip", 10)) as (entry,):  # noqa: SIM117
        with pytest.raises(OSError, match="damaged"):
            entry.load()


def test_not_a_zip_and_not_there(tmp_path):
    assert "Download it again" in refusal(write(tmp_path / "a.zip", "<html>"), tmp_path)
    assert "does not exist" in refusal(tmp_path / "b.zip", tmp_path)
