// Package tail keeps the end of a program's output, for error messages. It
// imports nothing of the project.
package tail

import (
	"strings"
	"sync"
)

const (
	// Size is how many bytes are kept.
	Size     = 2000
	maxLines = 20
)

// Buffer is a writer that is safe for concurrent use.
type Buffer struct {
	mutex sync.Mutex
	bytes []byte
}

func (b *Buffer) Write(data []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	b.bytes = append(b.bytes, data[max(0, len(data)-Size):]...)
	b.bytes = b.bytes[max(0, len(b.bytes)-Size):]
	return len(data), nil
}

// Join returns the end of some outputs, one after the other.
func Join(parts ...*Buffer) *Buffer {
	joined := &Buffer{}
	for _, part := range parts {
		part.mutex.Lock()
		_, _ = joined.Write(part.bytes) // it cannot fail
		part.mutex.Unlock()
	}
	return joined
}

// String returns the last lines, set off to follow an error message, or nothing if there are none.
func (b *Buffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	output := strings.TrimSpace(strings.ToValidUTF8(strings.ReplaceAll(string(b.bytes), "\r", ""), "?"))
	if output == "" {
		return ""
	}
	all := strings.Split(output, "\n")
	return "\nIts output ends:\n  | " + strings.Join(all[max(0, len(all)-maxLines):], "\n  | ")
}
