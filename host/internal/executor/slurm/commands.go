package slurm

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/lazyabcd/lazyabcd/internal/text"
)

// maxArraySize is within Slurm's default MaxArraySize.
const maxArraySize = 1000

// slurmError is the failure of a Slurm command, which may be transient.
type slurmError struct{ error }

// Check returns an error unless Slurm's commands are on PATH.
func Check() error {
	for _, program := range []string{"sbatch", "squeue", "scancel"} {
		if _, err := exec.LookPath(program); err != nil {
			return fmt.Errorf("%s is not on PATH; run this where you submit jobs, or add --set cluster.kind=none to run here", program)
		}
	}
	return nil
}

// slurm runs a command to its end even after Ctrl-C, so that no job is submitted without our knowledge.
func slurm(input, program string, arguments ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, program, arguments...)
	command.Stdin, command.SysProcAttr = strings.NewReader(input), &syscall.SysProcAttr{Setpgid: true}
	// The user's defaults for these commands could hide our jobs.
	command.Env = slices.DeleteFunc(os.Environ(), func(setting string) bool {
		return strings.HasPrefix(setting, "SQUEUE_") || strings.HasPrefix(setting, "SCANCEL_")
	})
	output, err := command.Output()
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		err = errors.New(strings.TrimSpace(string(exit.Stderr)))
	}
	if err != nil {
		return "", &slurmError{fmt.Errorf("%s failed: %w\nSee that cluster.options suit your cluster. What is done is kept", program, err)}
	}
	return string(output), nil
}

// submit starts an array of n tasks. Requeueing is off, since the coordinator itself resubmits the missing draws.
func submit(name string, n int, logs string, options, command []string) error {
	arguments := append(slices.Clone(options), "--job-name="+name,
		fmt.Sprintf("--array=0-%d", n-1), "--output="+logs, "--no-requeue")
	_, err := slurm("#!/bin/sh\nexec "+text.Command(command...)+"\n", "sbatch", arguments...)
	return err
}

// queued is a task that has not ended.
type queued struct {
	name, job string
	index     int
	running   bool
}

// queue returns the user's tasks whose names start with a prefix.
func queue(prefix string) (tasks []queued, err error) {
	listing, err := slurm("", "squeue", "--noheader", "--array", "--all",
		"--user="+strconv.Itoa(os.Getuid()), "--format=%j %F %K %t")
	for line := range strings.Lines(listing) {
		var t queued
		var state string
		_, err := fmt.Sscan(line, &t.name, &t.job, &t.index, &state)
		if err == nil && strings.HasPrefix(t.name, prefix) {
			t.running = state != "PD"
			tasks = append(tasks, t)
		}
	}
	return tasks, err
}
