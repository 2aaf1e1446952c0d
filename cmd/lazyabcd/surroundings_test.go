package main

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

// interruptAt runs the pipeline until its progress has some words.
func (p project) interruptAt(words string, flags ...string) {
	p.Helper()
	run := p.command(append([]string{"run", "p.toml", "--out", "out"}, flags...)...)
	run.Env, run.Stderr = append(run.Env, "LAZYABCD_CALLER=toml"), nil // for every update
	input, _ := run.StdinPipe()
	events, _ := run.StderrPipe()
	p.check(run.Start())
	defer time.AfterFunc(2*time.Minute, func() { _ = input.Close() }).Stop()
	seen, last := false, ""
	for lines := bufio.NewScanner(events); lines.Scan(); {
		if last = lines.Text(); strings.Contains(last, words) {
			seen, _ = true, input.Close()
		}
	}
	if _ = run.Wait(); !seen {
		p.Errorf("progress never said %q; the last line was %s", words, last)
	}
}

func TestProgressNamesTheDrawThatHangs(t *testing.T) {
	t.Parallel()
	p := newProject(t, straightModel+"draws = 400\n[model.config]\nfault = 'hang'\nabove = 0.99")
	p.interruptAt("(x=0.99", "--workers", "1")
}

func TestCPUAfterAKillIsNotTheTimeSpentWaiting(t *testing.T) {
	t.Parallel()
	p := newProject(t, straightModel+"draws = 800\n[model.config]\nfault = 'slow'\nabove = 0")
	run := p.start("out", "--workers", "4")
	time.Sleep(3 * time.Second)
	_, _ = run.Process.Kill(), run.Wait()
	if s := p.run("out", "--workers", "4")[0]; s.CPU.Model > 0.02*float64(s.Draws)/4 {
		t.Errorf("%+v", s.CPU)
	}
}

func TestAMachineWithNoRoomFailsNoDraw(t *testing.T) {
	p := newProject(t, `
model = { plugin = "exec", config.command = ["sh", "-c", "echo {x} >out"], config.output = "out" }
prior.x = { dist = "uniform", min = 0, max = 1 }
observed.summaries = [0.5]
step = [{ draws = 60, epsilon = 1 }]
`)
	missing(t, exec.Command("unshare", "-Urm", "true").Run())
	full := exec.Command("unshare", "-Urm", "sh", "-c",
		`mkdir t && mount -t tmpfs -o size=16k none t && { cat /dev/zero >t/filler; `+
			`TMPDIR=t lazyabcd run p.toml --out out; }`)
	full.Dir = p.folder
	if output, _ := full.CombinedOutput(); !strings.Contains(string(output), "not held against the simulation") {
		t.Fatal(string(output))
	}
	if s := p.run("out")[0]; s.Failed > 0 {
		t.Error(s.Failed, "failed")
	}
}

// withoutLocks runs a program to which flock and fcntl's locks give an error, as on Lustre or on NFS without lockd.
const withoutLocks = `
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define IF(value, yes, no) BPF_JUMP(BPF_JMP | BPF_JEQ, value, yes, no)
int main(int count, char **words) {
  struct sock_filter steps[] = {
    LOAD(nr), IF(SYS_flock, 5, 0), IF(SYS_fcntl, 0, 3), LOAD(args[1]), IF(F_SETLK, 2, 0), IF(F_GETLK, 1, 0),
    BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW), BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO | atoi(words[1])),
  };
  struct sock_fprog filter = {sizeof steps / sizeof *steps, steps};
  return prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) || execvp(words[2], words + 2);
}`

func TestAFileSystemWithoutLocksServes(t *testing.T) {
	p := newProject(t, straightModel+"draws = 900\n[model.config]\nfault = 'stall'\nabove = 0.99")
	need(t, "cc")
	p.write("without.c", withoutLocks)
	missing(t, exec.Command("cc", "-o", filepath.Join(p.folder, "without"), filepath.Join(p.folder, "without.c")).Run())
	for _, errno := range []string{"37", "38"} { // ENOLCK and ENOSYS
		without := func(arguments ...string) *exec.Cmd {
			command := exec.Command("./without", append([]string{errno, "lazyabcd"}, arguments...)...)
			command.Dir = p.folder
			return command
		}
		_, _ = os.Remove(filepath.Join(p.folder, "go-on")), os.Remove(filepath.Join(p.folder, "calls"))
		first := without("run", "p.toml", "--out", errno)
		p.check(first.Start())
		p.await("it has begun", func() bool { _, err := os.Stat(filepath.Join(p.folder, "calls")); return err == nil })
		if output, _ := without("run", "p.toml", "--out", errno).CombinedOutput(); !strings.Contains(string(output),
			fmt.Sprint("in use by process ", first.Process.Pid)) {
			t.Errorf("a second run: %s", output)
		}
		_, _ = first.Process.Kill(), first.Wait()
		p.write("go-on", "")
		for _, arguments := range [][]string{{"run", "p.toml", "--out", errno}, {"report", errno}} {
			if output, err := without(arguments...).CombinedOutput(); err != nil {
				t.Errorf("%s: %s", arguments[0], output)
			}
		}
	}
	p.run("usual")
	p.sameFiles("usual", "37", "main/posterior.csv")
}
