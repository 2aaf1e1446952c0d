package slurm

import (
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// Whatever files and tasks there are, submitting the gaps again and again gets through a range.
func TestGapsLeadThroughAnyLeftovers(t *testing.T) {
	some := rapid.Custom(func(t *rapid.T) Range {
		first := rapid.Int64Range(0, 99).Draw(t, "first")
		return Range{first, first + rapid.Int64Range(1, 30).Draw(t, "size")}
	})
	rapid.Check(t, func(t *rapid.T) {
		all, finished, taken := some.Draw(t, "all"), map[int64]int64{}, rapid.SliceOfN(some, 0, 5).Draw(t, "taken")
		for _, r := range rapid.SliceOfN(some, 0, 9).Draw(t, "files") {
			finished[r.First] = r.End
		}
		for _, alive := range [][]Range{taken, nil} { // the tasks are lost
			for _, part := range split(gaps(all, finished, alive), rapid.IntRange(1, 7).Draw(t, "jobs")) {
				if _, twice := finished[part.First]; twice && part.First == all.First || part.First < all.First ||
					part.End > all.End ||
					slices.ContainsFunc(alive, func(r Range) bool { return r.First < part.End && part.First < r.End }) {
					t.Fatalf("%v is submitted needlessly", part)
				}
				finished[part.First] = max(finished[part.First], part.End)
			}
		}
		if left := gaps(all, finished, nil); left != nil {
			t.Fatalf("%v are left", left)
		}
	})
}
