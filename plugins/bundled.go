// Package plugins lists the models that come with lazyabcd. Each is an ordinary
// plugin, which imports pluginapi and never the host.
package plugins

import (
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/sir"
)

// Bundled returns the models by the names that pipelines use.
func Bundled() map[string]func() pluginapi.Simulator {
	return map[string]func() pluginapi.Simulator{
		"sir": sir.New,
	}
}
