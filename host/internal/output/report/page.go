package report

import (
	"embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"path/filepath"
	"strings"

	"github.com/lazyabcd/lazyabcd/host/internal/output/files"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

//go:embed *.html
var templates embed.FS

// writePage fills in the template that has the name of the file.
func writePage(folder, file string, content any) error {
	page, err := template.New(file).Funcs(template.FuncMap{
		"at":      text.ToPrecision,
		"seconds": func(s float64) string { return strings.ReplaceAll(text.Seconds(s), " ", "\u00a0") },
		"grouped": text.Grouped[int64],
		"whole":   func(x float64) string { return text.Grouped(int64(math.Round(x))) },
		"percent": func(share float64) string { return fmt.Sprintf("%.0f", 100*share) },
		"base":    filepath.Base,
	}).ParseFS(templates, file, "parts.html")
	if err != nil {
		return err
	}
	return files.Replace(filepath.Join(folder, file), func(w io.Writer) error { return page.Execute(w, content) })
}
