package local

import (
	"os"
	"sync"
)

// logLimit keeps a chatty model from filling the disk.
const logLimit = 10 << 20

// log takes what all plugins print. The file is made only if there is anything.
type log struct {
	mutex sync.Mutex
	path  string
	// early buffers the output that came before the path was known.
	early []byte
	file  *os.File
	size  int64
}

// Write never fails: a run matters more than its log.
func (l *log) Write(data []byte) (int, error) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.path == "" {
		l.early = append(l.early, data[:min(len(data), 1<<16-len(l.early))]...)
		return len(data), nil
	}
	if l.file == nil && len(data) > 0 {
		l.file, _ = os.OpenFile(l.path, os.O_CREATE|os.O_WRONLY|os.O_APPEND, 0o666)
		if info, err := l.file.Stat(); err == nil {
			l.size = info.Size()
		}
	}
	if l.file != nil && l.size < logLimit {
		_, _ = l.file.Write(data)
		if l.size += int64(len(data)); l.size >= logLimit {
			_, _ = l.file.WriteString("\n[The log is full; later output is not kept.]\n")
		}
	}
	return len(data), nil
}

// LogTo sends the plugins' output to a file, with what they have printed so far.
func (p *Pool) LogTo(path string) {
	p.log.mutex.Lock()
	early := p.log.early
	p.log.path, p.log.early = path, nil
	p.log.mutex.Unlock()
	_, _ = p.log.Write(early)
}

// Printed returns the start of what the plugins have printed, if LogTo has not been called.
func (p *Pool) Printed() string {
	p.log.mutex.Lock()
	defer p.log.mutex.Unlock()
	return string(p.log.early)
}

func (l *log) close() {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	if l.file != nil {
		_ = l.file.Close()
		l.file = nil
	}
}
