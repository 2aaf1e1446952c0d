//go:build !amd64

package vector

func vectorKernels() []Kernel { return nil }
