package main

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/lazyabcd/lazyabcd/internal/long"
)

// umbridge.serve_models listens on every interface, so it is held to loopback.
const umbridgeServer = `
import functools, random, sys
import umbridge
from aiohttp import web

class Walk(umbridge.Model):
    def __init__(self): super().__init__("walk")
    def get_input_sizes(self, config): return [1, 1]
    def get_output_sizes(self, config): return [1]
    def supports_evaluate(self): return True
    def __call__(self, parameters, config):
        (drift,), (fault,) = parameters
        if fault == 1: return [[float("nan")]]
        if fault == 2: raise ValueError("no convergence")
        return [[random.Random(config["seed"]).gauss(config["steps"] * drift, 10)]]

web.run_app = functools.partial(web.run_app, host="127.0.0.1")
umbridge.serve_models([Walk()], int(sys.argv[1]))
`

func TestARealUMBridgeServer(t *testing.T) {
	long.Test(t)
	env := need(t, "python3")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil || listener.Close() != nil {
		t.Fatal(err)
	}
	address := listener.Addr().String()
	p := newProject(t, fmt.Sprintf(`
[model]
plugin = "umbridge"
config = { url = "http://%s", name = "walk", seed = "seed", config = { steps = 100 } }
[prior]
drift = { dist = "uniform", min = -2, max = 3 }
fault = 0
[observed]
summaries = [50]
[[step]]
ess = 400
epsilon = 5
`, address))
	fails := func(want string, arguments ...string) {
		t.Helper()
		if command := p.command(arguments...); command.Run() == nil || !strings.Contains(fmt.Sprint(command.Stderr), want) {
			t.Errorf("%v: got %s, want %s", arguments, command.Stderr, want)
		}
	}
	fails("start the server first", "check", "p.toml")

	bin, _ := pythonEnvironment()
	server := exec.Command(bin+"/python3", "-c", umbridgeServer, address[len("127.0.0.1:"):])
	server.Env = append(os.Environ(), env...)
	p.check(server.Start())
	defer func() { _, _ = server.Process.Kill(), server.Wait() }()
	p.await("the server listens", func() bool {
		connection, err := net.Dial("tcp", address)
		return err == nil && connection.Close() == nil
	})

	p.succeed("check", "p.toml")
	s := p.run("out", "--set", steady)[0]
	delete(s.Parameters, "fault")
	s.matches(t, driftAnswer)
	if output := p.succeed("simulate", "p.toml", "--at", "fault=1", "--at", "drift=0", "-n", "1"); output != "y1\nNaN\n" {
		t.Errorf("a bare nan gave %q", output)
	}
	fails("500", "simulate", "p.toml", "--at", "fault=2")
	fails(`did you mean "walk"`, "check", "p.toml", "--set", "model.config.name=wallk")
	fails("takes vectors of the sizes [1 1]", "check", "p.toml", "--set", "prior.extra=1")
}
