package main

import (
	"maps"
	"slices"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/pluginapi"
	"github.com/lazyabcd/lazyabcd/plugins"
	"github.com/lazyabcd/lazyabcd/plugins/lines"
)

// serveCommand is how the program starts itself again as a bundled model, or as the adapter of an R script.
func serveCommand() *cobra.Command {
	bundled := plugins.Bundled()
	return &cobra.Command{
		Use:       "serve-model {NAME | -- COMMAND…}",
		Hidden:    true,
		ValidArgs: slices.Sorted(maps.Keys(bundled)),
		Args:      cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, arguments []string) error {
			if command.ArgsLenAtDash() == 0 {
				pluginapi.Serve(lines.Describing(arguments))
			} else if err := cobra.OnlyValidArgs(command, arguments); err != nil {
				return err
			} else {
				pluginapi.Serve(bundled[arguments[0]]())
			}
			return nil
		},
	}
}
