"""The markup of an .xls workbook. No library tells which of its cells are formulas."""

import io

from aspin.reading.cells.markup import Markup, is_percent_format


def read(content: bytes) -> dict[str, Markup]:
    """Return each worksheet's markup."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )
    formats = {key for key, item in book.format_map.items() if is_percent_format(item.format_str or "")}
    percent_styles = {k for k, style in enumerate(book.xf_list) if style.format_key in formats}
    found = {}
    for sheet in book.sheets():
        marks = found[sheet.name] = Markup(
            hidden_rows={k + 1 for k, row in sheet.rowinfo_map.items() if row.hidden},
            hidden_columns={j for j, column in sheet.colinfo_map.items() if column.hidden},
        )
        for row, cells in enumerate(sheet.get_rows(), start=1):
            for column, cell in enumerate(cells):
                if cell.ctype == xlrd.XL_CELL_ERROR:
                    marks.errors[row, column] = xlrd.error_text_from_code[cell.value]
                elif cell.xf_index in percent_styles:
                    marks.percentages.add((row, column))
    return found
