package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/lazyabcd/lazyabcd/templates"
)

func initCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "init [TEMPLATE [DIR]]",
		Short: "Write a small working example to start from",
		Long: `Writes a model and its pipeline into DIR, by default the current folder. It
replaces no file. With no argument, it lists the templates.`,
		Example: "  lazyabcd init\n  lazyabcd init python my-model",
		Args:    cobra.MaximumNArgs(2),
		ValidArgsFunction: func(_ *cobra.Command, arguments []string, _ string) ([]string, cobra.ShellCompDirective) {
			if len(arguments) == 0 {
				return templates.Names, cobra.ShellCompDirectiveNoFileComp
			}
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(_ *cobra.Command, arguments []string) error {
			if len(arguments) == 0 {
				templates.List(os.Stdout)
				return nil
			}
			return templates.Write(os.Stdout, arguments[0], append(arguments, ".")[1])
		},
	}
}
