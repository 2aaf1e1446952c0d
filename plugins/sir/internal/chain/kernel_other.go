//go:build !amd64

package chain

func vectorKernels() []Kernel { return nil }
