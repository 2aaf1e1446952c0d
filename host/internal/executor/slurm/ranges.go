package slurm

import (
	"cmp"
	"maps"
	"slices"
)

// Range is the draws from First to before End.
type Range struct{ First, End int64 }

// gaps returns the parts of a range that neither a task nor a finished file covers. finished maps each
// file's first draw to its end. A file counts only if the draws before it end exactly where it starts.
func gaps(all Range, finished map[int64]int64, taken []Range) (missing []Range) {
	slices.SortFunc(taken, func(a, b Range) int { return cmp.Compare(a.First, b.First) })
	starts := slices.Sorted(maps.Keys(finished))
	for at := all.First; at < all.End; {
		for len(taken) > 0 && taken[0].End <= at {
			taken = taken[1:]
		}
		end, isFinished := finished[at]
		if len(taken) > 0 && taken[0].First <= at {
			end = max(end, taken[0].End)
		} else if !isFinished {
			end = all.End
			if len(taken) > 0 {
				end = min(end, taken[0].First)
			}
			if later, _ := slices.BinarySearch(starts, at); later < len(starts) {
				end = min(end, starts[later])
			}
			missing = append(missing, Range{at, end})
		}
		at = end
	}
	return missing
}

// split cuts ranges into about n parts of similar size.
func split(ranges []Range, n int) (parts []Range) {
	total := int64(0)
	for _, r := range ranges {
		total += r.End - r.First
	}
	size := (total + int64(n) - 1) / int64(n)
	for _, r := range ranges {
		for first := r.First; first < r.End; first += size {
			parts = append(parts, Range{first, min(first+size, r.End)})
		}
	}
	return parts
}
