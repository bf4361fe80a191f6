"""A study's table, as people and their spreadsheets save it."""

from pathlib import Path

import pytest

from mne_hht.study.listing import list_runs

PLAIN = "file,subject,age,group\ndata/é.fif,01,21.5,Zoë\ndata/b.fif,NA,n/a,none\n"
WITH_SEMICOLONS = PLAIN.replace(",", ";").replace("21.5", "21,5")


def read(content, question="age + group"):
    Path("study/data").mkdir(parents=True, exist_ok=True)
    for name in "éabc":
        Path(f"study/data/{name}.fif").touch()
    Path("study/t.csv").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    return list_runs([Path("study/t.csv")], None, False, question)


@pytest.mark.parametrize(
    "content",
    [
        PLAIN,
        WITH_SEMICOLONS,
        PLAIN.replace(",", "\t").encode("utf-16"),
        PLAIN.encode("utf-8-sig"),
        WITH_SEMICOLONS.replace("\n", ";;\r\n").replace("/b", "\\b").encode("cp1252"),
        PLAIN.replace("file,subject,age", " File , SUBJECT,Age "),
        f"My study, 2024\n\n{PLAIN}".replace("\ndata", "\n,,,\ndata"),
        PLAIN.replace("Zoë", "Zoe\u0308"),
        f"sep=;\n{WITH_SEMICOLONS}",
        PLAIN.replace("21.5", '"21,5"').replace("01", '="01"').replace("n/a", "-"),
    ],
)
def test_every_way_of_saving_gives_the_same_study(content):
    runs, problems = read(content)
    assert not problems
    assert [(run.path, run.subject, run.columns) for run in runs] == [
        (Path.cwd() / "study/data/é.fif", "01", {"age": 21.5, "group": "Zoë"}),
        (Path.cwd() / "study/data/b.fif", "NA", {"age": None, "group": "none"}),
    ]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("data/c.fif;1;3;x", "the subject '1' may or may not be '01' of row 2"),
        ("data/c.fif;03;3;X", "the group 'X' may or may not be 'x' of row 2"),
        ("data/c.fif;03;1.234;x", "'1.234' in the column 'age' may be 1.234 or 1234"),
        ("data/c.fif;03;old;x", "'old' in the column 'age' is no number"),
        ("data/c.fif;03;3;x;5", "it has more cells than the header's 4"),
        ("data/c.fif;;3;x", "it has no subject"),
        ("data/d.fif;03;3;x", "there is no file"),
        ("data/../data/a.fif;03;3;x", "data/../data/a.fif is in row 2 too"),
    ],
)
def test_what_is_ambiguous_is_named_with_its_row(row, message):
    _, (problem,) = read(
        f"file;subject;age;group\ndata/a.fif;01;1;x\ndata/b.fif;02;2;y\n\n{row}"
    )
    assert problem.startswith(f"t.csv, row 5: {message}")


@pytest.mark.parametrize(("other", "number"), [("2,5", 1234), ("2.5", 1.234)])
def test_a_columns_other_numbers_settle_its_decimal_mark(other, number):
    runs, problems = read(f"file;subject;age\ndata/a.fif;1;1.234\ndata/b.fif;2;{other}")
    assert not problems and [run.columns["age"] for run in runs] == [number, 2.5]


def test_a_column_that_is_not_used_may_hold_anything():
    assert not read("file,subject,notes\ndata/a.fif,1,ok\ndata/b.fif,2,OK")[1]


def test_a_table_without_its_header_is_refused():
    with pytest.raises(ValueError, match="no header with the columns file, subject"):
        read("name,age\ndata/a.fif,3")
