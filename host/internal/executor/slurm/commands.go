package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/fault"
	"github.com/lazyabcd/lazyabcd/internal/text"
)

// maxArraySize is within Slurm's default MaxArraySize.
const maxArraySize = 1000

// Check returns an error unless Slurm's commands are on PATH, and can find the jobs again.
func (s *Settings) Check() error {
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on PATH; run this where you submit jobs, or add --set cluster.kind=none to run here",
				program)
		}
	}
	if slices.Contains(s.clusters(), "all") {
		return errors.New("a job cannot be cancelled on --clusters=all; name them, as in --clusters=north,south")
	}
	return nil
}

var (
	// withheld are the user's defaults that could hide our jobs, and what describes the coordinator's own allocation,
	// which sbatch would pass on to tasks that have asked for another.
	withheld = regexp.MustCompile(`^(SQUEUE_|SCANCEL_|SRUN_CPUS_PER_TASK=|SLURM_(CPU|MEM_|TRES_|GPUS|NTASKS|NPROCS))`)
	// busy matches the errors of a scheduler that may take the same command later.
	busy = regexp.MustCompile(`(?i)timed out|unable to contact|temporarily|try again|connection re|SubmitJob|zero bytes`)
)

// slurm runs a command to its end even after Ctrl-C, so that no job is submitted without our knowledge.
func (c *Coordinator) slurm(input, program string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, program, arguments...)
	command.Stdin, command.SysProcAttr = strings.NewReader(input), &syscall.SysProcAttr{Setpgid: true}
	command.Env = slices.DeleteFunc(os.Environ(), withheld.MatchString)
	output, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	if err == nil {
		return string(output), nil
	}
	passing := c.reachable || c.resumed && program != "sbatch" || ctx.Err() != nil || busy.MatchString(err.Error())
	err = fmt.Errorf("%s failed: %w\nSee that cluster.options suit your cluster. What is done is kept", program, err)
	if passing {
		return "", fault.Passing(err)
	}
	return "", err
}

// submit starts an array of n tasks. Requeueing is off, since the coordinator itself resubmits the missing draws.
func (c *Coordinator) submit(name string, n int, logs, spec string) error {
	arguments := append(slices.Clone(c.Options), "--job-name="+name,
		fmt.Sprintf("--array=0-%d", n-1), "--output="+logs, "--no-requeue")
	c.idle = false // also if it fails, as its answer may only have been lost
	_, err := c.slurm("#!/bin/sh\nexec "+text.Command(append(slices.Clone(c.Command), spec)...)+"\n", "sbatch",
		arguments...)
	c.reachable = c.reachable || err == nil
	return err
}

// queued is a task that has not ended. reason says why it is pending, if it is.
type queued struct {
	name, job, cluster string
	index              int
	running            bool
	reason             string
}

// queue returns the tasks of the run.
func (c *Coordinator) queue() (tasks []queued, err error) {
	for _, cluster := range c.clusters() { // each has job ids of its own
		listing, err := c.slurm("", "squeue", on(cluster, "--noheader", "--array", "--all",
			"--user="+strconv.Itoa(os.Getuid()), "--format=%j %F %K %t %r")...)
		if err != nil {
			return nil, err
		}
		for line := range strings.Lines(listing) {
			if words := strings.Fields(line); len(words) >= 4 && strings.HasPrefix(words[0], c.name()) {
				index, _ := strconv.Atoi(words[2])
				tasks = append(tasks, queued{words[0], words[1], cluster, index, words[3] != "PD", strings.Join(words[4:], " ")})
			}
		}
	}
	return tasks, nil
}

// cancel ends the job arrays of some tasks.
func (c *Coordinator) cancel(tasks []queued) (err error) {
	for _, cluster := range c.clusters() {
		var ids []string
		for _, t := range tasks {
			if t.cluster == cluster && !slices.Contains(ids, t.job) {
				ids = append(ids, t.job)
			}
		}
		if len(ids) > 0 {
			_, failure := c.slurm("", "scancel", on(cluster, ids...)...)
			err = cmp.Or(err, failure)
		}
	}
	return err
}

func on(cluster string, arguments ...string) []string {
	if cluster == "" {
		return arguments
	}
	return append([]string{"--clusters=" + cluster}, arguments...)
}
