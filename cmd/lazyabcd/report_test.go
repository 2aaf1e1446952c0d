package main

import (
	"context"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	cdplog "github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/lazyabcd/lazyabcd/internal/long"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// page is what a browser makes of a report.
type page struct {
	Text    string
	Figures []struct {
		Name, Text    string
		Width, Height float64
	}
	// Overflow is how much wider than the window the page is.
	Overflow, Scripts int
}

const readPage = `({
	Text: document.body.innerText, Scripts: document.scripts.length,
	Overflow: document.documentElement.scrollWidth - window.innerWidth,
	Figures: [...document.querySelectorAll("figure")].map(f => {
		const box = f.querySelector("svg").getBoundingClientRect();
		return {Name: f.ariaLabel, Text: f.textContent, Width: box.width, Height: box.height};
	})})`

// browser opens reports, and fails the test at any complaint or request.
func browser(t *testing.T) (open func(folder string, width int64) page) {
	program, err := exec.LookPath("chromium")
	missing(t, err)
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(program),
		chromedp.Flag("disable-quic", true),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("host-resolver-rules",
			"MAP * ~NOTFOUND"), chromedp.Flag("no-sandbox", os.Geteuid() == 0))
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	var (
		mutex  sync.Mutex
		events []string
	)
	err = chromedp.Listen(ctx, func(event any) {
		mutex.Lock()
		defer mutex.Unlock()
		switch e := event.(type) {
		case *network.EventRequestWillBeSent:
			events = append(events, e.Request.URL)
		case *cdplog.EventEntryAdded:
			events = append(events, e.Entry.Text)
		case *runtime.EventConsoleAPICalled, *runtime.EventExceptionThrown:
			events = append(events, fmt.Sprintf("%+v", e))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	return func(folder string, width int64) (p page) {
		t.Helper()
		address := "file://" + filepath.Join(folder, "report.html")
		err := chromedp.Do(ctx, chromedp.EmulateViewport(width, 800), chromedp.Navigate(address))
		if err == nil {
			p, err = chromedp.Run(ctx, chromedp.Evaluate[page](readPage))
		}
		if err != nil {
			t.Fatal(err)
		}
		mutex.Lock()
		defer mutex.Unlock()
		if !slices.Equal(events, []string{address}) || p.Overflow > 0 || p.Scripts > 0 {
			t.Errorf("%s at the width %d: %d too wide, %d scripts, and the events %q", folder, width, p.Overflow, p.Scripts,
				events)
		}
		events = nil
		return p
	}
}

func TestTheReportInABrowser(t *testing.T) {
	long.Test(t)
	t.Parallel()
	open := browser(t)
	var ten string
	for i := range 10 {
		ten += fmt.Sprintf("p%d = { dist = %s }\n", i,
			[]string{"'integer', min = 1, max = 9", "'loguniform', min = 0.01, max = 10", "'choice', values = [1, 5]",
				"'normal', mean = 0, sd = 2"}[min(i, 3)])
	}
	const walk = "model.plugin = ['walk-model']\nobserved.summaries = [2]\n[prior]\n"
	for name, c := range map[string]struct {
		pipeline, verdict string
		figures           []string
	}{
		"one parameter": {paperModel + gammaPrior + "[[step]]\ness = 1000\nepsilon = 1", "No check has found", []string{
			"posterior of R0", "simulated recovered against the data", "R0 against the tolerance", "weights",
			"share of the draws", "share of the CPU",
			"final distance at start", "chance of acceptance at start", "cost to go, ms at start", "gain against lambda"}},
		"ten by SMC": {"constraints = ['p3 < p4']\n" + walk + ten +
			"[[step]]\nmethod = 'smc'\ness = 300\nepsilon = 0.2\nadjust = 'linear'", "The answer", []string{
			"posterior of p0", "posterior of p9", "p4 against p3", "tolerance by generation"}},
		"two by MCMC": {walk + "a = { dist = 'uniform', min = 0, max = 0.1 }\nb = { dist = 'gamma', shape = 2, rate = 1 " +
			"}\n[[step]]\nmethod = 'mcmc'\ness = 600\nepsilon = 0.2", "The posterior of a is much like the prior",
			[]string{"b against a", "tolerance by generation"}},
		"too tolerant": {walk + "mu = { dist = 'normal', mean = 0, sd = 5 }\n[[step]]\ndraws = 9000\nepsilon = 6",
			"and not only the data, shapes the answer for mu", nil},
		"no acceptance": {walk + "mu = { dist = 'uniform', min = 9, max = 10 }\n[[step]]\ndraws = 3000\nepsilon = 0.1",
			"No draw was accepted", []string{"closest distances"}},
	} {
		p := newProject(t, c.pipeline)
		s, folder := p.run("out")[0], filepath.Join(p.folder, "out")
		written := p.read("out/report.html")
		p.check(os.Remove(filepath.Join(folder, "report.html")))
		if p.succeed("report", "out"); strings.Count(p.read("out/report.html"), "<figure") != strings.Count(written,
			"<figure") {
			t.Errorf("%s: report gives other figures than run", name)
		}
		files, _ := filepath.Glob(filepath.Join(folder, "main", "figures", "*.svg"))
		for _, width := range []int64{1200, 380} {
			page, wanted := open(folder, width), []string{c.verdict, text.Grouped(s.Draws) + " sets of parameters",
				"lazyabcd run p.toml", "[[step]]"}
			for parameter, m := range s.Parameters {
				wanted = append(wanted, fmt.Sprintf("%s\t%s\t%s", parameter, text.ToPrecision(m.Mean, m.SD),
					text.ToPrecision(m.SD, m.SD)))
			}
			for _, want := range wanted {
				if !strings.Contains(page.Text, want) {
					t.Errorf("%s lacks %q:\n%s", name, want, page.Text)
				}
			}
			lacking := slices.Clone(c.figures)
			for _, f := range page.Figures {
				if lacking = slices.DeleteFunc(lacking, func(name string) bool { return name == f.Name }); f.Width < 200 ||
					f.Height < 40 || strings.Contains(f.Text, "NaN") {
					t.Errorf("%s: %+v", name, f)
				}
			}
			if len(lacking) > 0 || len(files) != len(page.Figures) {
				t.Errorf("%s lacks %q, and has %d files for %d figures", name, lacking, len(files), len(page.Figures))
			}
		}
	}
}

func TestUsersTextStaysText(t *testing.T) {
	const script, formula = "<script>alert(1)</script>", "=1+1"
	p := newProject(t, `# </pre>`+script+`
model = { plugin = "lines", max_failures = 1, config = { command = ["sh", "model.sh"], summaries = ["`+script+`\u0007"] } }
observed.summaries = [0]
[prior]
"`+script+`" = { dist = "uniform", min = 0, max = 1 }
"`+formula+`" = { dist = "uniform", min = 0, max = 1 }
"../../x;@y" = { dist = "uniform", min = 0, max = 1 }
[[step]]
draws = 400
epsilon = 1
stopping.tuning = "off"
`)
	p.env = need(t, "sh")
	p.check(os.WriteFile(filepath.Join(p.folder, "model.sh"), []byte(`while read -r verb seed a rest; do
  case $seed in *0) echo "@fail `+formula+script+` $seed" ;; *) echo "@done $a" ;; esac
done`), 0o666))
	p.run("out")
	page := browser(t)(filepath.Join(p.folder, "out"), 800)
	if strings.Count(page.Text, script) < 4 || !strings.Contains(page.Figures[0].Text, script) {
		t.Error(page.Text)
	}
	files, _ := filepath.Glob(filepath.Join(p.folder, "out", "main", "figures", "*.svg"))
	for _, file := range files {
		content, err := os.ReadFile(file)
		for decoder := xml.NewDecoder(strings.NewReader(string(content))); err == nil; {
			_, err = decoder.Token()
		}
		if !errors.Is(err, io.EOF) || strings.Contains(string(content), "<script") {
			t.Errorf("%s: %v", file, err)
		}
	}
	if len(files) != len(page.Figures) {
		t.Errorf("%d of %d figures are in their folder", len(files), len(page.Figures))
	}
	failures, err := csv.NewReader(strings.NewReader(p.read("out/main/failures.csv"))).ReadAll()
	p.check(err)
	header, _, _ := strings.Cut(p.read("out/main/posterior.csv"), "\n")
	message := regexp.MustCompile(regexp.QuoteMeta(formula+script) + ` \d+`).FindString(failures[1][4])
	if message == "" || failures[0][2] != "'"+formula || !strings.Contains(header, `,'=1+1,"../../x;@y",`) {
		t.Errorf("%q, %q", failures[:2], header)
	}

	// The command repeats the failure, through a shell.
	repeat := exec.Command("sh", "-c", failures[1][5])
	repeat.Dir = p.folder
	if output, _ := repeat.CombinedOutput(); !strings.Contains(string(output), message) {
		t.Errorf("%s gives %s", failures[1][5], output)
	}
	for _, name := range []string{"../x", "/tmp/x", "a/b", ".", "report.html", "a\\b"} {
		if run := p.command("run", "p.toml", "--set", fmt.Sprintf("step.main.name='%s'", name)); run.Run() == nil ||
			!strings.Contains(fmt.Sprint(run.Stderr), "name becomes a folder") {
			t.Errorf("a step could be called %s", name)
		}
	}
}
