package table

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/xuri/excelize/v2"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// IsWorkbook says whether a path is that of an Excel workbook.
func IsWorkbook(path string) bool { return strings.EqualFold(filepath.Ext(path), ".xlsx") }

// ReadSheet is Read for a workbook's sheet, which is the first if none is named. Numbers keep all their digits,
// however they are shown.
func ReadSheet(path, sheet string, names []string, maxCells int) (*Table, error) {
	const mostUnpacked = 8 * maxFileSize
	if info, err := os.Stat(path); err == nil && (info.Size() > maxFileSize || !info.Mode().IsRegular()) {
		return nil, fmt.Errorf("%s is no file, or is larger than the limit of %d MB; is it the right one?", path,
			maxFileSize>>20)
	}
	book, err := excelize.OpenFile(path, excelize.Options{RawCellValue: true, UnzipSizeLimit: mostUnpacked,
		UnzipXMLSizeLimit: mostUnpacked})
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read as a workbook (%w); save it again as .xlsx, or as CSV", path, err)
	}
	defer func() { _ = book.Close() }() // it was only read
	if sheet = cmp.Or(sheet, book.GetSheetName(0)); !slices.Contains(book.GetSheetList(), sheet) {
		return nil, fmt.Errorf("%s has no sheet %q; %s", path, sheet, text.Suggest(sheet, book.GetSheetList()))
	}
	rows, err := book.Rows(sheet)
	t := &Table{path: path, names: names, widths: map[int]int{}, maxCells: maxCells}
	for line, cells := 1, 0; err == nil && rows.Next(); line++ {
		var texts []string
		texts, err = rows.Columns(excelize.Options{RawCellValue: true})
		if cells += len(texts); cells > maxCells {
			return nil, tooManyCells(path, maxCells)
		}
		row := make([]Cell, len(texts))
		for i, written := range texts {
			row[i] = Cell{Text: asShown(book, sheet, i+1, line, strings.TrimSpace(written)), Line: line, Column: i + 1}
		}
		t.addRow(row)
	}
	if err != nil {
		return nil, fmt.Errorf("%s cannot be read (%w); save it again as .xlsx, or as CSV", path, err)
	}
	t.trimMargin()
	return t, nil
}

// dateFormat matches a number format that shows a day or a year, outside any text or brackets.
var dateFormat = regexp.MustCompile(`(?i)^([^"\[\\]|"[^"]*"|\[[^\]]*\]|\\.)*?[dy]`)

// asShown turns a number into a date if it is formatted as one.
func asShown(book *excelize.File, sheet string, column, line int, written string) string {
	serial, err := strconv.ParseFloat(written, 64)
	if err != nil {
		return written
	}
	// A cell whose style cannot be found is a plain number.
	name, _ := excelize.CoordinatesToCellName(column, line)
	id, _ := book.GetCellStyle(sheet, name)
	style, _ := book.GetStyle(id)
	if style == nil || (style.NumFmt < 14 || style.NumFmt > 17) && style.NumFmt != 22 &&
		(style.CustomNumFmt == nil || !dateFormat.MatchString(*style.CustomNumFmt)) {
		return written
	}
	properties, _ := book.GetWorkbookProps()
	date, err := excelize.ExcelDateToTime(serial, properties.Date1904 != nil && *properties.Date1904)
	if err != nil {
		return written
	}
	return strings.TrimSuffix(date.Round(time.Second).Format(time.DateTime), " 00:00:00")
}
