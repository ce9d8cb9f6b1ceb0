import pytest

from hendsl.cli.main import main

UNTIDY = "# 20 °C\nsite {dt_min = 10 K}\n"
TIDY = "# 20 °C\nsite { dt_min = 10 K }\n"


@pytest.mark.parametrize(
    ("mark", "encoding", "line_end"),
    [
        ("", "utf-8", "\n"),
        ("", "utf-8", "\r"),
        ("\ufeff", "utf-8", "\r\n"),
        ("", "cp1252", "\r\n"),
        ("\ufeff", "utf-16-le", "\r\n"),
        ("\ufeff", "utf-16-be", "\n"),
        ("", "utf-16-be", "\n"),
    ],
)
def test_a_file_keeps_its_encoding_and_line_ends(tmp_path, mark, encoding, line_end):
    path = tmp_path / "plant.hen"
    path.write_bytes((mark + UNTIDY.replace("\n", line_end)).encode(encoding))
    assert main(["fmt", str(path)]) == 0
    assert path.read_bytes() == (mark + TIDY.replace("\n", line_end)).encode(encoding)
    assert main(["fmt", "--check", str(path)]) == 0


def test_check_names_the_first_difference_and_changes_nothing(tmp_path, capsys):
    path = tmp_path / "plant.hen"
    path.write_text(UNTIDY, encoding="utf-8")
    assert main(["fmt", str(path), "--check"]) == 1
    assert f"{path}:2:7" in capsys.readouterr().err
    assert path.read_text(encoding="utf-8") == UNTIDY


def test_a_broken_file_is_left_alone_and_the_others_are_formatted(tmp_path, capsys):
    broken, good = tmp_path / "broken.hen", tmp_path / "good.hen"
    broken.write_text("site {  dt_min = }")
    good.write_text(UNTIDY, encoding="utf-8")
    assert main(["fmt", str(broken), str(tmp_path / "absent.hen"), str(good)]) == 1
    errors = capsys.readouterr().err
    assert f"{broken}:1:18" in errors
    assert "cannot read" in errors
    assert (broken.read_text(), good.read_text(encoding="utf-8")) == ("site {  dt_min = }", TIDY)
    assert sorted(tmp_path.iterdir()) == [broken, good]
