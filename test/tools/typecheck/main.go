// Command typecheck finds what would not compile for another platform, in packages and all that they import.
// It reads the source, which takes seconds where cross-compiling Kubernetes' libraries takes minutes.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"golang.org/x/tools/go/packages"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "typecheck:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	if len(args) < 2 || !strings.Contains(args[0], "/") {
		return errors.New("usage: typecheck OS/ARCH PACKAGE [PACKAGE...]")
	}
	system, arch, _ := strings.Cut(args[0], "/")
	loaded, err := packages.Load(&packages.Config{
		// With NeedDeps, types come from the source and nothing is compiled.
		Mode: packages.NeedName | packages.NeedImports | packages.NeedDeps | packages.NeedTypes,
		Env:  append(os.Environ(), "GOOS="+system, "GOARCH="+arch, "CGO_ENABLED=0"),
	}, args[1:]...)
	switch {
	case err != nil:
		return err
	case len(loaded) == 0:
		return fmt.Errorf("%q match no package for %s", args[1:], args[0])
	case packages.PrintErrors(loaded) > 0:
		return fmt.Errorf("%q would not compile for %s", args[1:], args[0])
	}
	return nil
}
