// Command image packs programs into SetStore's container image, and pushes it, with no container engine.
// The result matches the last stage of the Dockerfile, and the same programs give the same digest.
package main

import (
	"flag"
	"fmt"
	"os"
	"runtime"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

func run(args []string) error {
	flags := flag.NewFlagSet("image [flags] FILE...", flag.ExitOnError)
	reference := flags.String("tag", "", "the image's name, as REGISTRY/NAME:TAG")
	arch := flags.String("arch", runtime.GOARCH, "the architecture that the programs were built for")
	archive := flags.String("archive", "setstore.tar", "the file to write")
	pushing := flags.Bool("push", false, "take the files for archives, one for each architecture, and push them")
	if err := flags.Parse(args); err != nil {
		return err
	}
	// Strict, so that the archive holds no name that a runtime would complete with a registry of its choice.
	tag, err := name.NewTag(*reference, name.StrictValidation)
	if err != nil {
		return fmt.Errorf("%q is not of the form REGISTRY/NAME:TAG: %w", *reference, err)
	}
	if *pushing {
		return push(tag, flags.Args())
	}
	image, err := assemble(*arch, flags.Args())
	if err != nil {
		return err
	}
	return tarball.WriteToFile(*archive, tag, image)
}
