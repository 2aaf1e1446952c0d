package chain

import "golang.org/x/sys/cpu"

func vectorKernels() []Kernel {
	var kernels []Kernel
	if cpu.X86.HasAVX512F {
		kernels = append(kernels, Kernel{"avx512", runAVX512})
	}
	if cpu.X86.HasAVX2 {
		kernels = append(kernels, Kernel{"avx2", func(l *lanes, steps int32) {
			runAVX2(l, 0, steps)
			runAVX2(l, width/2, steps)
		}})
	}
	return kernels
}

//go:noescape
func runAVX512(l *lanes, steps int32)

// runAVX2 has registers for half of the lanes, from first on.
//
//go:noescape
func runAVX2(l *lanes, first int, steps int32)
