import openpyxl
import pytest

from crwidgets.course.homework.roster import folder_name, read_roster

IDS = ["007", "1e5", "NA", "Zoë"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("id\n007\n1e5\nNA\nZoë", "utf-8"),
        ("ID,Name\r\n007,a\r\n1e5,b\r\nNA,c\r\nZoë,d\r\n,\r\n", "utf-8-sig"),
        ("Name;Id\nBond, J;007\nb;1e5\nc; NA \nd;Zoë\n", "cp1252"),
        ("sep=;\nid;name\n007;Bond, J\n1e5;b\nNA;c\nZoë;d\n", "utf-8"),
        ('Class of 2026\n\nName\tStudent ID\na\t="007"\nb\t1e5\nc\tNA\nd\tZoë\n', "utf-16"),
        ("id\r007\r\r1e5\rNA\rZoë\r", "utf-8"),
    ],
)
def test_a_roster_is_read_as_people_save_it(text, encoding, tmp_path):
    (tmp_path / "roster.csv").write_bytes(text.encode(encoding))
    assert read_roster(tmp_path / "roster.csv") == (IDS, [])


def test_a_workbook_gives_its_ids_as_it_shows_them(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.create_sheet("Class")
    for row in (["Name", "Matrikel"], ["a", 7], ["b", "1e5"], ["Points possible"], ["c", 20260001.0]):
        sheet.append(row)
    sheet["B2"].number_format = "000"
    book.save(tmp_path / "roster.xlsx")
    ids, (note,) = read_roster(tmp_path / "roster.xlsx", "matrikel")
    assert ids == ["007", "1e5", "20260001"]
    assert "Row 4" in note


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "no column is headed 'id'"),
        (b"name,email\na,b\n", "'name', 'email'.*--column"),
        (b"id\n\n", "no ids"),
        (b"id\na\nb\na\n", "'a' is in rows 2 and 4"),
        (b'id\n"a\nb\nc\n', "quotation mark"),
        (b"PK\x03\x04 and no more", "not a readable .xlsx"),
        (b"%PDF-1.7", "save it as CSV"),
    ],
)
def test_a_bad_roster_is_explained(content, message, tmp_path):
    (tmp_path / "roster.csv").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        read_roster(tmp_path / "roster.csv")


def test_every_id_gets_a_folder_of_its_own(tmp_path):
    ids = ["a/b", "a%2Fb", "a\\b", "..", ".", "ann", "Ann", "ann~2", "é", "e\u0301", "NUL", "x.", "名" * 200]
    names = []
    for student in ids:
        names.append(folder_name(student, names))
        (tmp_path / names[-1]).mkdir()
    assert len({path.name.casefold() for path in tmp_path.iterdir()}) == len(ids)
    assert names[5:12] == ["ann", "Ann~2", "ann~2~2", "é", "e\u0301~2", "_NUL", "x%2E"]


@pytest.mark.parametrize(
    "text", ['id,name\n1,"Ann\n2,Bo\n3,Cy\n', 'id,name\n1,"Ann\n2,Bo"\n3,Cy\n', 'id\n"1\n2\n']
)
def test_an_open_quotation_mark_hides_no_student(text, tmp_path):
    (tmp_path / "roster.csv").write_text(text)
    with pytest.raises(ValueError, match="quotation mark"):
        read_roster(tmp_path / "roster.csv")
