// Package lazyabcd holds the sources of the Go, Python and R packages for model
// authors, so that `lazyabcd init` works without a clone.
package lazyabcd

import "embed"

// Sources has go.mod, go.sum, and what a model needs of the folders pluginapi and r.
//
//go:embed go.mod go.sum pluginapi/*.go pluginapi/internal pluginapi/conformance
//go:embed pluginapi/python/pyproject.toml pluginapi/python/src/lazyabcd/*.py
//go:embed pluginapi/python/src/lazyabcd/py.typed pluginapi/python/src/lazyabcd/simulator.binpb
//go:embed r/DESCRIPTION r/NAMESPACE r/R r/man
var Sources embed.FS
