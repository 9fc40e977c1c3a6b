package commands

import (
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/rdb"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/textfile"
)

type importFlags struct {
	given                    *pflag.FlagSet
	from, format             string
	key, delimiter, encoding string
	skip                     uint16
	database                 uint64
	setsOnly, dryRun         bool
}

var importFormats = []string{formatRDB, formatJSONL, formatCSV, formatTSV, formatLines}

// formatsOfFlag has the flags that only some formats can honour.
var formatsOfFlag = map[string][]string{
	"format":    importFormats,
	"db":        {formatRDB},
	"key":       {formatCSV, formatTSV, formatLines},
	"delimiter": {formatCSV, formatTSV},
	"encoding":  {formatJSONL, formatCSV, formatTSV, formatLines},
	"skip":      {formatJSONL, formatCSV, formatTSV, formatLines},
}

func (f *importFlags) addTo(cmd *cobra.Command) {
	f.given = cmd.Flags()
	f.given.StringVar(&f.from, "from", "", "`URL` of a running Redis: redis[s]://[[USER]:PASSWORD@]HOST[:PORT][/DB]; the password may be in $"+passwordVariable)
	f.given.BoolVar(&f.dryRun, "dry-run", false, "read all of the input and show what would be imported, without connecting to the store")
	f.given.BoolVar(&f.setsOnly, "sets-only", false, "leave strings out")
	f.given.StringVar(&f.format, "format", "", strings.Join(importFormats, ", ")+" (default: by the file's name and start)")
	f.given.StringVar(&f.key, "key", "", "the `set` for a file of members alone")
	f.given.StringVar(&f.delimiter, "delimiter", "", "the `character` between cells, or tab (default: found out)")
	f.given.StringVar(&f.encoding, "encoding", "", "the encoding of a file with no byte-order mark, such as windows-1252 (default: UTF-8)")
	f.given.Uint16Var(&f.skip, "skip", 0, "ignore the first `N` lines")
	f.given.Uint64Var(&f.database, "db", 0, "read database `N` of an RDB file in which several hold keys")
	offer(cmd, "format", importFormats...)
}

// checkFor refuses a flag that would do nothing.
func (f *importFlags) checkFor(format string) (err error) {
	f.given.Visit(func(flag *pflag.Flag) {
		if formats, limited := formatsOfFlag[flag.Name]; limited && !slices.Contains(formats, format) {
			err = usagef("--%s is for files in the format %s, and not for %s", flag.Name, strings.Join(formats, " or "), format)
		}
	})
	return err
}

// readerFor returns the reader of a format, with the flags applied.
func (f *importFlags) readerFor(format string) (fileReader, error) {
	if err := f.checkFor(format); err != nil {
		return nil, err
	}
	if format == formatRDB {
		options := rdb.Options{SetsOnly: f.setsOnly}
		if f.given.Changed("db") {
			options.Database = &f.database
		}
		return withOptions(rdb.Read, options), nil
	}
	options, err := f.textOptions()
	switch format {
	case formatJSONL:
		return withOptions(textfile.ReadJSONLines, options), err
	case formatLines:
		if options.Key == nil {
			return nil, usagef("a file of lines needs --key")
		}
		return withOptions(textfile.ReadList, options), err
	case formatTSV:
		options.Usual = '\t'
	}
	return withOptions(textfile.ReadTable, options), err
}

func withOptions[O any](read func(io.Reader, O, data.Sink) (data.Remarks, error), options O) fileReader {
	return func(from io.Reader, to data.Sink) (data.Remarks, error) { return read(from, options, to) }
}

func (f *importFlags) textOptions() (textfile.Options, error) {
	options := textfile.Options{Encoding: f.encoding, Skip: int(f.skip), SetsOnly: f.setsOnly}
	if f.given.Changed("key") {
		if options.Key = &f.key; f.key == "" {
			return options, usagef("--key is empty")
		}
	}
	switch {
	case f.delimiter == "":
	case f.delimiter == "tab" || f.delimiter == `\t`:
		options.Delimiter = '\t'
	case len(f.delimiter) == 1 && !strings.ContainsAny(f.delimiter, "\"\r\n"):
		options.Delimiter = f.delimiter[0]
	default:
		return options, usagef("--delimiter is %q, and must be one ASCII character other than a quote, or tab", f.delimiter)
	}
	return options, nil
}
