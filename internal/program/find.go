package program

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
)

// Find returns the absolute path of a command's program: a file in the pipeline's
// folder, or for a bare name a program on PATH.
func Find(folder string, command []string) (string, error) {
	if len(command) == 0 || command[0] == "" {
		return "", errors.New(`it is missing; write a list such as ["./model", "--quiet"]`)
	}
	name, path := command[0], command[0]
	if !filepath.IsAbs(name) {
		path = filepath.Join(folder, name)
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	info, err := os.Stat(path)
	if (err != nil || info.IsDir()) && !strings.Contains(name, "/") {
		if found, err := exec.LookPath(name); err == nil {
			return found, nil
		}
	}
	problem := ""
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.Contains(name, " "):
		problem = fmt.Sprintf(`there is no program %q; no shell is used, so give each word on its own: ["%s"]`, name,
			strings.Join(strings.Fields(name), `", "`))
	case errors.Is(err, fs.ErrNotExist) && !strings.Contains(name, "/"):
		problem = fmt.Sprintf("%q is neither in %s nor on PATH; install it, or give its path", name, filepath.Dir(path))
	case errors.Is(err, fs.ErrNotExist):
		problem = fmt.Sprintf("there is no file %s; build it, or mend the path, which starts from the pipeline's folder",
			path)
	case err != nil:
		problem = err.Error()
	case info.IsDir():
		problem = path + " is a folder; name the program itself"
	case info.Mode()&0o111 == 0:
		problem = "there is no permission to run " + path + "; allow it with chmod +x, or put its interpreter before it"
	default:
		return path, nil
	}
	return "", fmt.Errorf("%s cannot be run: %s", Show(command), problem)
}

// Show writes a command for a person to read.
func Show(command []string) string {
	words := make([]string, len(command))
	for i, word := range command {
		if words[i] = word; word == "" || strings.ContainsAny(word, " \t\n\"'") {
			words[i] = strconv.Quote(word)
		}
	}
	return "`" + strings.Join(words, " ") + "`"
}
