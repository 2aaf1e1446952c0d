package pipeline

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
)

// largestHashed keeps a start quick; of a larger file only the size is compared.
const largestHashed = 256 << 20

// Files are those that a model is made of. Draws of an edited model must not be mixed with earlier ones.
type Files struct {
	// Named describes by its checksum each file that the [model] table names: the program, its script,
	// its templates and its data. OnPath does so for the programs that are found on PATH.
	Named, OnPath map[string]string
	// seen has what the system said of each named one.
	seen map[string]os.FileInfo
	p    *Pipeline
}

// ModelFiles returns them as they were when it was first called, which must be after model.build has run.
func (p *Pipeline) ModelFiles() *Files {
	if p.files == nil {
		p.files = &Files{Named: map[string]string{}, OnPath: map[string]string{}, seen: map[string]os.FileInfo{}, p: p}
		p.files.visit("", p.node.child("model"))
	}
	return p.files
}

func (f *Files) visit(key string, n *node) {
	switch v := n.value.(type) {
	case *tableNode:
		for key, member := range v.nodes {
			if key != "output" { // a result, if it is there at all
				f.visit(key, member)
			}
		}
	case []*node:
		for _, item := range v {
			f.visit(key, item)
			key = "" // only the first word is a program
		}
	case string:
		name := strings.TrimPrefix(v, "{here}/")
		if info, err := os.Stat(f.p.Path(name)); err == nil && info.Mode().IsRegular() {
			f.Named[name], f.seen[name] = checksumOf(f.p.Path(name)), info
		} else if path, err := exec.LookPath(v); err == nil && (key == "plugin" || key == "command") {
			f.OnPath[v] = checksumOf(path)
		}
	}
}

// Changed names a file that is no longer as it was, if there is one.
func (f *Files) Changed() string {
	for name, then := range f.seen {
		now, err := os.Stat(f.p.Path(name))
		if err != nil || (now.Size() != then.Size() || !now.ModTime().Equal(then.ModTime())) && checksumOf(f.p.Path(name)) != f.Named[name] {
			return name
		}
	}
	return ""
}

// DescribeObserved tells apart the data of pipelines whose model summarises nothing. It is empty if there are none.
func (p *Pipeline) DescribeObserved() string {
	if p.Observed.File != "" {
		return "a file with the checksum " + checksumOf(p.Observed.File)
	} else if len(p.Observed.Summaries) > 0 {
		return fmt.Sprint(p.Observed.Summaries)
	}
	return ""
}

// checksumOf returns nothing for what is not a readable, regular file.
func checksumOf(path string) string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if info.Size() > largestHashed {
		return fmt.Sprint(info.Size(), " bytes")
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return ""
	}
	return fmt.Sprintf("%.8x", hash.Sum(nil))
}
