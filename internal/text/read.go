// Package text reads the files that users write, and words messages about them.
// It imports nothing of the project.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// ReadFile returns a file of at most limit bytes as UTF-8 with plain line ends.
// It takes UTF-8, UTF-16 and Windows-1252. Its errors do not name the file.
func ReadFile(path string, limit int64) ([]byte, error) {
	raw, err := readAtMost(path, limit)
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathError.Err
	}
	if errors.Is(err, errTooLarge) {
		return nil, fmt.Errorf("is larger than the limit of %d MB; is it the right file?", limit>>20)
	} else if err != nil {
		return nil, fmt.Errorf("cannot be read: %w", err)
	}
	if bytes.HasPrefix(raw, []byte("PK\x03\x04")) || bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")) {
		return nil, errors.New("is a workbook or an archive, not text; save it as CSV")
	}
	decoded, err := encodingOf(raw).NewDecoder().Bytes(raw)
	if err != nil || bytes.IndexByte(decoded, 0) >= 0 {
		return nil, errors.New("is not a text file; save it as plain text in UTF-8")
	}
	decoded = bytes.ReplaceAll(decoded, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(decoded, []byte("\r"), []byte("\n")), nil
}

var errTooLarge = errors.New("too large")

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, errTooLarge
	}
	raw, err := io.ReadAll(io.LimitReader(file, limit+1)) // a pipe has no size
	if int64(len(raw)) > limit {
		return nil, errTooLarge
	}
	return raw, err
}

// encodingOf goes by the byte-order mark. Without one, a zero byte in the first
// character means UTF-16, as these files begin with ASCII.
func encodingOf(raw []byte) encoding.Encoding {
	switch {
	case bytes.HasPrefix(raw, []byte{0xff, 0xfe}), len(raw) > 1 && raw[0] != 0 && raw[1] == 0:
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	case bytes.HasPrefix(raw, []byte{0xfe, 0xff}), len(raw) > 1 && raw[0] == 0 && raw[1] != 0:
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM)
	case utf8.Valid(raw):
		return unicode.UTF8BOM
	default:
		return charmap.Windows1252
	}
}
