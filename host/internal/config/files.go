package config

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// maxHashedSize keeps a start quick; of a larger file only the size is compared.
const maxHashedSize = 256 << 20

// modelFiles tracks a model's files, so that draws of an edited model are not mixed with earlier ones.
type modelFiles struct {
	// named has the checksum of each file that the [model] table or the model names: the program, its script,
	// its templates and its data. onPath has those of the programs that are found on PATH.
	named, onPath map[string]string
	// watched has the named ones and the observed file, which the model may read again at any time.
	watched map[string]fileState
	p       *Pipeline
}

type fileState struct {
	os.FileInfo
	checksum string
}

// findFiles must come after model.build has run.
func (p *Pipeline) findFiles() *modelFiles {
	f := &modelFiles{named: map[string]string{}, onPath: map[string]string{}, watched: map[string]fileState{}, p: p}
	f.visit("", p.section("model").node)
	f.watch(p.section("observed").text("file", ""))
	return f
}

// include adds the files that the model itself names, such as the modules that it has imported.
func (f *modelFiles) include(names []string) {
	for _, name := range names {
		if _, known := f.named[name]; !known {
			f.add(name)
		}
	}
}

func (f *modelFiles) visit(key string, n *node) {
	switch v := n.value.(type) {
	case *tableNode:
		for key, member := range v.nodes {
			if key != "output" { // that file is written by the model, so it is expected to change
				f.visit(key, member)
			}
		}
	case []*node:
		for _, item := range v {
			f.visit(key, item)
			if key != "files" {
				key = "" // only the first word is a program
			}
		}
	case string:
		name := strings.TrimPrefix(v, "{here}/")
		if f.add(name) {
			return
		} else if key == "files" { // any other folder may hold anything, such as the run itself
			_ = fs.WalkDir(os.DirFS(f.p.Path(name)), ".", func(within string, _ fs.DirEntry, _ error) error {
				f.add(filepath.Join(name, within))
				return nil
			}) // what cannot be read is for the model to refuse
		} else if path, err := exec.LookPath(v); err == nil && (key == "plugin" || key == "command") {
			f.onPath[v] = checksumOf(path)
		}
	}
}

func (f *modelFiles) add(name string) (isFile bool) {
	if isFile = f.watch(name); isFile {
		f.named[name] = f.watched[name].checksum
		f.include(f.p.sourcedBy(name))
	}
	return isFile
}

func (f *modelFiles) watch(name string) (isFile bool) {
	info, err := os.Stat(f.p.Path(name))
	if isFile = err == nil && info.Mode().IsRegular(); isFile {
		f.watched[name] = fileState{info, checksumOf(f.p.Path(name))}
	}
	return isFile
}

// check fails if a file is no longer as it was.
func (f *modelFiles) check() error {
	for name, then := range f.watched {
		now, err := os.Stat(f.p.Path(name))
		if err == nil && now.Size() == then.Size() && now.ModTime().Equal(then.ModTime()) {
			continue
		} else if checksumOf(f.p.Path(name)) != then.checksum {
			return fmt.Errorf("%s has changed during the run; change it back to go on, or add --fresh. "+
				"If the model itself writes that file, delete it before each run", name)
		}
		f.watch(name)
	}
	return nil
}

// checksumOf returns "" unless path is a readable, regular file.
func checksumOf(path string) string {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return ""
	}
	if info.Size() > maxHashedSize {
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
