package chain

import "math/bits"

// Kernel is one way to make a block of transitions in all lanes.
type Kernel struct {
	Name string
	run  func(l *lanes, steps int32)
}

// Kernels returns those that this processor can run, the fastest first.
func Kernels() []Kernel {
	return append(vectorKernels(), Kernel{"portable", runPortable})
}

// runPortable interleaves a few lanes, since one alone would wait for its own arithmetic.
func runPortable(l *lanes, steps int32) {
	const group = 8
	for first := 0; first < width; first += group {
		if [group]int32(l.bound[first:]) == [group]int32{} {
			continue
		}
		for t := range steps {
			for i := first; i < first+group; i++ {
				r0, r1 := l.random0[i], l.random1[i]
				r := float32(int32(r0 * 0x9e3779bb >> 8))
				r1 ^= r0
				l.random0[i] = bits.RotateLeft32(r0, 26) ^ r1 ^ r1<<9
				l.random1[i] = bits.RotateLeft32(r1, 13)

				twiceS := l.twiceS[i]
				infection := bit(r*(float32(twiceS)+l.twiceK[i]) > l.threshold[i])
				alive := bit(twiceS+t < l.bound[i])
				l.twiceS[i] = twiceS - 2*(infection&alive)
			}
		}
	}
}

// bit compiles to a flag instruction, where a branch would be mispredicted half the time.
func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
