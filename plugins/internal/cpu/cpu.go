// Package cpu picks among a model's kernels. It imports only pluginapi.
package cpu

import (
	"fmt"
	"os"
	"slices"

	"github.com/lazyabcd/lazyabcd/pluginapi"
)

// widths are the names of kernels, the widest first.
var widths = []string{"avx512", "avx2", "portable"}

// Choose takes the first of the kernels, which are in that order, that is no wider than LAZYABCD_KERNEL.
func Choose[Kernel any](kernels []Kernel, name func(Kernel) string) (chosen Kernel, err error) {
	wanted := os.Getenv("LAZYABCD_KERNEL")
	widest := slices.Index(widths, wanted)
	if widest < 0 && wanted != "" {
		return chosen, &pluginapi.SetupError{
			Key: "model.plugin", Message: fmt.Sprintf("LAZYABCD_KERNEL is %q, but must be one of %q, or unset", wanted, widths),
		}
	}
	return kernels[slices.IndexFunc(kernels, func(k Kernel) bool { return slices.Index(widths, name(k)) >= widest })], nil
}
