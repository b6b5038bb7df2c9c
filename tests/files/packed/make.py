"""Writes the files beside it with other programs than those that elkg reads them with.

It needs zstd, pzstd, bzip2, xz, zip and tar, and the Python packages openpyxl, xlsxwriter and odfpy.
"""

import datetime as dt
import pathlib
import subprocess
import tempfile

import openpyxl
import xlsxwriter
from odf import opendocument, table, text

HERE = pathlib.Path(__file__).resolve().parent

COMMANDS = r"""
seq 300 | sed 's/.*/s&,p,o&/' > rows.csv
zstd -19 < rows.csv > $OUT/rows.csv.zst
zstd --long=27 < rows.csv > $OUT/long.csv.zst
pzstd -q -c rows.csv > $OUT/parallel.csv.zst
bzip2 -1 < rows.csv > $OUT/rows.csv.bz2
xz -9 < rows.csv > $OUT/rows.csv.xz
xz -0 --block-size=1000 --check=sha256 < rows.csv > $OUT/blocks.csv.xz
head -c 64M /dev/zero | tr '\0' '\n' | zstd -19 > $OUT/blank.zst

long=data/$(printf 'long-%.0s' $(seq 30))
mkdir -p data __MACOSX/data $long
printf 'subject,predicate,object\n_:x,name,ann\n' > data/a.csv
printf '_:x <http://e/name> <http://e/bo> .\n' | gzip -n > $long/b.nt.gz
printf 'mit,allows,copying\n' > data/license.csv
for beside in README.md LICENSE data/.DS_Store __MACOSX/data/._a.csv; do echo 'not, the, data' > $beside; done
ln -s a.csv data/link.csv
files="README.md LICENSE data/ data/.DS_Store __MACOSX/data/._a.csv data/link.csv data/a.csv $long/b.nt.gz data/license.csv"
rm -f $OUT/*.zip
zip -qXy $OUT/set.zip $files
zip -qXy -fz -Z bzip2 $OUT/wide.zip rows.csv
zip -qX - - < rows.csv | cat > $OUT/piped.zip
zip -qX -P secret $OUT/locked.zip rows.csv
tar --owner=0 --group=0 --no-recursion --format=gnu -c $files | gzip -n > $OUT/set.tar.gz
tar --owner=0 --group=0 --no-recursion --format=pax -c $files | xz -0 > $OUT/set.tar.xz
"""

STAFF = [
    ["Staff, as of 2024"],
    [],
    ["subject", "predicate", "object", "Confidence (%)", "start", "time", "checked", "note"],
    ["ann", "worksAt", "Acme, Inc.", 0.07, dt.date(2001, 3, 14), dt.datetime(2020, 1, 2, 3, 4, 5), True, 1.5],
    [" bo ", "age", 42.0, 0.855, dt.date(1850, 2, 28), None, False, '"chat"@fr'],
    ["Łódź", "code", 12345678901234, None, 1999, dt.datetime(1904, 1, 2), None, dt.time(10, 30)],
]


def with_openpyxl(name, epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    book.active.title = "About"
    book.active.append(["Author", "someone"])
    hidden = book.create_sheet("Old")
    hidden.sheet_state = "hidden"
    for row in [["old", "p", "o"], ["older", "p", "o"]]:
        hidden.append(row)
    staff = book.create_sheet("Staff")
    for row in STAFF:
        staff.append(row)
    for cell in staff["D"]:
        cell.number_format = "0.0%"
    faults = book.create_sheet("1")
    for row in [["s", "p", "o", "n"], ["a", "p", "b"], [], ["c, d", "p", "#DIV/0!"], ["e", "p", "f", "=1+1"]]:
        faults.append(row)
    book.create_sheet("Empty")
    book.save(HERE / name)


def with_xlsxwriter():
    book = xlsxwriter.Workbook(HERE / "formats.xlsx")
    sheet = book.add_worksheet()
    sheet.write_row("B2", ["subject", "predicate", "object", "time"])
    cells = [("month", 36951, "mmm-yy"), ("hidden", 36964, "mmm-yy"), ("year", 36892, "yyyy"), ("early", 59, 14)]
    for row, (name, day, code) in enumerate(cells, 2):
        sheet.write_row(row, 1, [name, "p"])
        sheet.write(row, 3, 5, book.add_format({"num_format": '0"%"'}))
        sheet.write(row, 4, day, book.add_format({"num_format": code}))
    book.close()


def ods_cell(value, is_percentage):
    if value is None:
        return table.TableCell()
    if isinstance(value, bool):
        return table.TableCell(valuetype="boolean", booleanvalue=value)
    if isinstance(value, (int, float)):
        return table.TableCell(valuetype="percentage" if is_percentage else "float", value=value)
    if isinstance(value, dt.date):
        return table.TableCell(valuetype="date", datevalue=value.isoformat())
    if isinstance(value, dt.time):
        return table.TableCell(valuetype="time", timevalue=value.strftime("PT%HH%MM%SS"))
    cell = table.TableCell(valuetype="string")
    cell.addElement(text.P(text=value))
    return cell


def with_odfpy():
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in [("About", [["Author", "someone"]]), ("Staff", STAFF)]:
        sheet = table.Table(name=name)
        for values in rows:
            row = table.TableRow()
            for column, value in enumerate(values):
                row.addElement(ods_cell(value, column == 3))
            # LibreOffice fills each row and each sheet up like this.
            row.addElement(table.TableCell(numbercolumnsrepeated=16384 - len(values)))
            sheet.addElement(row)
        rest = table.TableRow(numberrowsrepeated=1048576 - len(rows))
        rest.addElement(table.TableCell(numbercolumnsrepeated=16384))
        sheet.addElement(rest)
        book.spreadsheet.addElement(sheet)
    book.save(HERE / "staff.ods")


with tempfile.TemporaryDirectory() as scratch:
    subprocess.run(["bash", "-ec", f"OUT='{HERE}'{COMMANDS}"], cwd=scratch, check=True)
with_openpyxl("staff.xlsx", openpyxl.utils.datetime.WINDOWS_EPOCH)
with_openpyxl("staff-1904.xlsx", openpyxl.utils.datetime.MAC_EPOCH)
with_xlsxwriter()
with_odfpy()
