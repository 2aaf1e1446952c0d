package pool

import (
	"strings"
	"sync"
)

const (
	tailSize  = 4096
	tailLines = 20
)

// tail keeps the end of a program's output.
type tail struct {
	mutex sync.Mutex
	bytes []byte
}

func (t *tail) Write(data []byte) (int, error) {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.bytes = append(t.bytes, data[max(0, len(data)-tailSize):]...)
	t.bytes = t.bytes[max(0, len(t.bytes)-tailSize):]
	return len(data), nil
}

// String returns the last lines, set off to follow an error message.
func (t *tail) String() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	output := strings.TrimSpace(strings.ToValidUTF8(string(t.bytes), "?"))
	if output == "" {
		return ""
	}
	lines := strings.Split(output, "\n")
	return "\nIts output ends:\n  | " + strings.Join(lines[max(0, len(lines)-tailLines):], "\n  | ")
}
