package pluginapi

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"sync"
	"syscall"

	"github.com/hashicorp/go-hclog"
	"github.com/hashicorp/go-plugin"
	"google.golang.org/grpc"

	"github.com/lazyabcd/lazyabcd/pluginapi/internal/wire"
)

const pluginName = "simulator"

var handshake = plugin.HandshakeConfig{
	ProtocolVersion:  1,
	MagicCookieKey:   "LAZYABCD_PLUGIN",
	MagicCookieValue: "simulator",
}

// Serve answers the host until it is done with the simulator. Call it from main.
// The simulator may print; the host shows the end of its output with any error.
func Serve(simulator Simulator) {
	if os.Getenv(handshake.MagicCookieKey) != handshake.MagicCookieValue {
		fmt.Fprintf(os.Stderr, "This program is a model for lazyabcd. Name it in a pipeline:\n\n  [model]\n  plugin = %q\n",
			os.Args[0])
		os.Exit(2)
	}
	if os.Getenv("GOMAXPROCS") == "" {
		// The host starts a process for each CPU; more threads would only spin.
		runtime.GOMAXPROCS(1)
	}
	// This is ballast: a small heap would be collected, and its pages given back, after every batch.
	defer runtime.KeepAlive(make([]byte, 6<<20))
	release := sync.OnceFunc(func() {
		if closer, ok := simulator.(io.Closer); ok {
			if err := closer.Close(); err != nil {
				fmt.Fprintln(os.Stderr, err)
			}
		}
	})
	defer release()
	go dieWithHost(release)
	plugin.Serve(&plugin.ServeConfig{
		HandshakeConfig: handshake,
		Plugins:         plugin.PluginSet{pluginName: grpcPlugin{simulator: simulator}},
		Logger:          hclog.NewNullLogger(),
		GRPCServer: func(options []grpc.ServerOption) *grpc.Server {
			return grpc.NewServer(append(options,
				grpc.MaxRecvMsgSize(math.MaxInt32),
				grpc.StaticStreamWindowSize(windowSize),
				grpc.StaticConnWindowSize(windowSize),
				grpc.ReadBufferSize(bufferSize),
				grpc.WriteBufferSize(bufferSize),
				grpc.NumStreamWorkers(4), // go-plugin's own streams hold two
			)...)
		},
	})
}

// A fixed, large window lets a batch through without flow control or its pings.
const (
	windowSize = 64 << 20
	bufferSize = 256 << 10
)

// dieWithHost waits for the end of stdin, which only the host holds open.
func dieWithHost(release func()) {
	_, _ = io.Copy(io.Discard, os.Stdin) // an error means the same as the end
	release()
	_ = os.RemoveAll(os.Getenv(plugin.EnvUnixSocketDir)) // the host made it for this process alone
	if syscall.Getpgrp() == os.Getpid() {
		_ = syscall.Kill(0, syscall.SIGKILL) // the model's children too
	}
	os.Exit(1)
}

// Connect is for hosts. It completes a go-plugin configuration that says how to
// launch a process, launches it, and returns the simulator that it serves.
// The client must be killed afterwards, also after an error.
func Connect(config *plugin.ClientConfig) (*plugin.Client, Simulator, error) {
	config.HandshakeConfig = handshake
	config.Plugins = plugin.PluginSet{pluginName: grpcPlugin{}}
	config.AllowedProtocols = []plugin.Protocol{plugin.ProtocolGRPC}
	config.GRPCDialOptions = append(config.GRPCDialOptions,
		grpc.WithStaticStreamWindowSize(windowSize),
		grpc.WithStaticConnWindowSize(windowSize),
		grpc.WithReadBufferSize(bufferSize),
		grpc.WithWriteBufferSize(bufferSize),
	)
	process := plugin.NewClient(config)
	connection, err := process.Client()
	if err != nil {
		return process, nil, err
	}
	simulator, err := connection.Dispense(pluginName)
	if err != nil {
		return process, nil, err
	}
	return process, simulator.(Simulator), nil
}

type grpcPlugin struct {
	plugin.NetRPCUnsupportedPlugin
	simulator Simulator
}

func (p grpcPlugin) GRPCServer(_ *plugin.GRPCBroker, s *grpc.Server) error {
	wire.RegisterSimulatorServer(s, server{simulator: p.simulator})
	return nil
}

func (grpcPlugin) GRPCClient(_ context.Context, _ *plugin.GRPCBroker, connection *grpc.ClientConn) (any, error) {
	return client{wire.NewSimulatorClient(connection)}, nil
}
