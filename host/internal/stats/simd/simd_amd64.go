package simd

import "golang.org/x/sys/cpu"

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func tileAVX2(c, a, b *float32, n, k, aRow, aColumn int)

//go:noescape
func activateAVX2(x, slope *float32, n int)

//go:noescape
func scaleAVX2(x, factors *float32, n int)

//go:noescape
func adamAVX2(rates *Adam, weights, gradient, first, second, average *float32, n int)
