package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
)

// limits measures how soon, and in how little memory, input past each limit is refused.
func limits(l *lab) {
	const step = "[[step]]\ndraws = 10\nepsilon = 1\n"
	const fromFile = sirModel + "[prior]\nR0 = 2\n[observed]\nfile = 'data.csv'\n" + step
	const sites = "model = { plugin = 'schlather', config = { sites = 'data.csv', years = 9 } }\nprior = { range = 1, " +
		"smooth = 1 }\n" + step
	numbered := func(format string, n int) string {
		var text strings.Builder
		for i := range n {
			fmt.Fprintf(&text, format, i)
		}
		return text.String()
	}
	fmt.Println("| Input | Seconds | MB |\n|---|--:|--:|")
	for _, c := range []struct {
		name, pipeline, data, refusal string
		// padded makes the file larger, with no cost in disk.
		padded int64
	}{
		{"A table of 10 GB", fromFile, "", "limit of 16 MB", 10 << 30},
		{"A table of 8 million cells", fromFile, strings.Repeat("1,", 8e6), "limit of 100,000 cells", 0},
		{"95,000 summaries", fromFile, strings.Repeat("1\n", 95e3), "limit is 20,000", 0},
		{"30,000 sites", sites, "site,x,y\n" + numbered("s%d,1,%[1]d\n", 3e4), "from 3 to 200", 0},
		{"90,000 keys", numbered("k%d=1\n", 9e4), "", "10,000 keys", 0},
		{"Brackets 900,000 deep", "a = " + strings.Repeat("[", 9e5), "", "deep", 0},
		{"9,000 parameters", sirModel + "[prior]\n" + numbered("p%d = 1\n", 9000) + step, "", "limit is 500", 0},
	} {
		path := l.writePipeline(c.pipeline)
		data := filepath.Join(filepath.Dir(path), "data.csv")
		check(os.WriteFile(data, []byte(c.data), 0o666))
		check(os.Truncate(data, int64(len(c.data))+c.padded))
		command, began := exec.Command(l.binary, "check", path), time.Now()
		peak := watchMemory(command)
		if output, _ := command.CombinedOutput(); command.ProcessState.ExitCode() != 2 ||
			!strings.Contains(string(output), c.refusal) {
			check(fmt.Errorf("%s: %.500s", c.name, output))
		}
		fmt.Printf("| %s | %.2f | %.0f |\n", c.name, time.Since(began).Seconds(), peak())
	}
}
