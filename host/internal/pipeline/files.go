package pipeline

import (
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"strings"
)

// largestHashed keeps a start quick; of a larger file only the size is compared.
const largestHashed = 256 << 20

// ModelFiles describes each file that the [model] table names, by its checksum: the
// program, its script, its templates and its data. Draws of an edited model must
// not be mixed with earlier ones. Call it after model.build has run.
func (p *Pipeline) ModelFiles() map[string]string {
	files := map[string]string{}
	var visit func(n *node)
	visit = func(n *node) {
		switch v := n.value.(type) {
		case *tableNode:
			for key, member := range v.nodes {
				if key != "output" { // a result, if it is there at all
					visit(member)
				}
			}
		case []*node:
			for _, item := range v {
				visit(item)
			}
		case string:
			name := strings.TrimPrefix(v, "{here}/")
			if checksum := checksumOf(p.Path(name)); checksum != "" {
				files[name] = checksum
			}
		}
	}
	visit(p.node.child("model"))
	return files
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
