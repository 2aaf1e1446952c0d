// Package stream gives every draw its own random numbers, as a function of the
// seed and the draw's index. So no result depends on which worker made a draw,
// or when. It imports nothing of the project.
//
// Stored runs are resumed with these functions: their values must not change.
package stream

import "hash/fnv"

// Streams are the three independent families of random numbers of a step.
type Streams struct{ parameters, seeds, coins uint64 }

// New returns the streams of a seed. Steps with the same seed and label see the
// same simulations; different labels are independent.
func New(seed uint64, label string) Streams {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(label)) // never fails
	root := Source{mix(seed+golden) ^ hash.Sum64()}
	return Streams{root.Uint64(), root.Uint64(), root.Uint64()}
}

// Parameters returns the generator of a draw's parameters.
func (s Streams) Parameters(draw int64) Source { return Source{at(s.parameters, uint64(draw))} }

const smallSeeds = 1<<31 - 1

// Seed returns the seed of a draw's simulation, or with branch > 0 of a copy of it.
// The low 31 bits are never zero, and differ between the first 2³¹ − 1 draws.
func (s Streams) Seed(draw int64, branch int) uint64 {
	wide := at(s.seeds, uint64(draw))
	if branch > 0 {
		return at(wide, uint64(branch)) | 1
	}
	// Cycle walking skips zero and keeps the map one-to-one on the other values.
	small := s.permute(uint64(draw)%smallSeeds + 1)
	if small == 0 {
		small = s.permute(0)
	}
	return wide&^smallSeeds | small
}

// Branch returns the branch of copy i, made at a pause from a simulation that has been split before. The copies of a
// draw's first split have the branches 1, 2 and so on.
func Branch(parent uint32, pause, i int) uint32 {
	return uint32(at(at(uint64(parent), uint64(pause)), uint64(i))>>34) | 1<<30
}

// permute is a bijection on the 31-bit numbers, since each of its steps is invertible.
func (s Streams) permute(x uint64) uint64 {
	x = (x + s.seeds) * 0x7feb352d & smallSeeds
	x ^= x >> 15
	x = (x + s.seeds>>32) * 0x846ca68b & smallSeeds
	return x ^ x>>16
}

// Coin returns the uniform number that decides a draw, or a copy of it, at a pause.
func (s Streams) Coin(draw int64, branch, pause int) float64 {
	return float64(at(at(s.coins, uint64(draw)), uint64(branch)<<32|uint64(pause))>>11) / (1 << 53)
}

// Source is SplitMix64 (Steele, Lea and Flood 2014), as a rand.Source.
type Source struct{ state uint64 }

// Uint64 returns the next 64 bits.
func (s *Source) Uint64() uint64 {
	s.state += golden
	return mix(s.state)
}

const golden = 0x9e3779b97f4a7c15

// at jumps to output i of the generator that starts at key.
func at(key, i uint64) uint64 { return mix(key + (i+1)*golden) }

func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
