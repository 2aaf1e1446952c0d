//go:build !amd64

package simd

var vectorised = false

// These are never called.

func tileAVX2(_, _, _ *float32, _, _, _, _ int)       {}
func activateAVX2(_, _ *float32, _ int)               {}
func scaleAVX2(_, _ *float32, _ int)                  {}
func adamAVX2(_ *Adam, _, _, _, _, _ *float32, _ int) {}
