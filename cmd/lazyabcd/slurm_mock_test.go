package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// mockSlurm shows what one node cannot: it has several clusters, whose jobs stay pending, and fails when it is told to.
const mockSlurm = `#!/bin/sh
verb=${0##*/} cluster=local
[ "$verb" != sbatch ] || cluster=${SBATCH_CLUSTERS:-local}
for word; do
  case $word in
    --clusters=*) cluster=${word#*=} ;;
    --job-name=*) name=${word#*=} ;;
  esac
done
cluster=${cluster##*,}
echo "$verb $cluster cpus=$SLURM_CPUS_PER_TASK" >>calls
touch "queue-$cluster"
case $verb in
  sbatch) echo "$name 7 0 PD Priority" >>"queue-$cluster" ;;
  squeue) ! rm hiccup 2>/dev/null || { echo "an error of no known kind" >&2; exit 1; }; echo "CLUSTER: $cluster"; cat "queue-$cluster" ;;
  scancel) : >"queue-$cluster" ;;
esac
`

func withMockSlurm(t *testing.T, options string, env ...string) (p project, calls func() string) {
	p = newProject(t, fmt.Sprintf("%sdraws = 9\n[cluster]\nkind = 'slurm'\njobs = 1\noptions = [%s]", straightModel,
		options))
	p.env = append(append(need(t, "sh"), "PATH="+p.folder+":"+os.Getenv("PATH")), env...)
	for _, name := range []string{"sbatch", "squeue", "scancel"} {
		p.check(os.WriteFile(filepath.Join(p.folder, name), []byte(mockSlurm), 0o777))
	}
	p.write("calls", "")
	return p, func() string { return p.read("calls") }
}

func TestJobsAreFollowedOnAnotherCluster(t *testing.T) {
	for options, env := range map[string]string{"'--clusters=north,south'": "SBATCH_CLUSTERS=west",
		"": "SBATCH_CLUSTERS=south"} {
		p, calls := withMockSlurm(t, options, env, "SLURM_CPUS_PER_TASK=1")
		run := p.start("out")
		p.await("it has submitted", func() bool { return strings.Contains(calls(), "sbatch") })
		p.check(run.Process.Signal(os.Interrupt))
		_ = run.Wait()
		if !strings.HasSuffix(calls(), "squeue south cpus=\nscancel south cpus=\n") ||
			!strings.Contains(calls(), "sbatch south cpus=\n") || strings.Count(calls(), "scancel") != 1 {
			t.Errorf("%s with %s: %s", options, env, calls())
		}
	}
}

func TestAFailureOfSqueueOnAResumeCostsNoTask(t *testing.T) {
	p, calls := withMockSlurm(t, "")
	for round, enough := range []string{"sbatch", "squeue local cpus=\nsqueue"} {
		run := p.start("out")
		p.await("it has called "+enough, func() bool {
			return strings.Contains(calls(), enough) && p.read("queue-local") != ""
		})
		if round > 0 {
			p.await("it has looked again", func() bool { return strings.Count(calls(), "squeue") == 3 })
		}
		_, _ = run.Process.Kill(), run.Wait()
		if p.write("hiccup", ""); round == 0 {
			p.write("calls", "")
		}
	}
	if strings.Contains(calls(), "sbatch") || strings.Contains(calls(), "scancel") {
		t.Error(calls())
	}
}
