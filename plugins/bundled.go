// Package plugins lists the models that come with lazyabcd. Each is an ordinary
// plugin, which imports pluginapi and never the host.
package plugins

import (
	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins/exec"
	"github.com/lazyabcd/lazyabcd/plugins/lines"
	"github.com/lazyabcd/lazyabcd/plugins/schlather"
	"github.com/lazyabcd/lazyabcd/plugins/sir"
	"github.com/lazyabcd/lazyabcd/plugins/umbridge"
)

// Bundled returns the models by the names that pipelines use.
func Bundled() map[string]func() pluginapi.Simulator {
	return map[string]func() pluginapi.Simulator{
		"sir":       sir.New,
		"schlather": schlather.New,
		"lines":     lines.New,
		"exec":      exec.New,
		"umbridge":  umbridge.New,
	}
}
