package commands

import (
	"maps"
	"slices"
	"strings"

	"github.com/dustin/go-humanize"

	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/data"
	"github.com/setstore/setstore/cmd/kubectl-setstore/internal/transfer"
)

// summary is the outcome of an import or an export.
type summary struct {
	transfer.Counts
	data.Remarks
	DryRun  bool              `json:"dryRun,omitempty"`
	First   []transfer.Sample `json:"first,omitempty"`
	Seconds float64           `json:"seconds"`
}

func (s summary) contents() string {
	sets := plural(s.Sets, "set")
	if s.SetsAtMost {
		sets = "at most " + sets
	}
	text := plural(s.Members, "member") + " in " + sets
	if s.Strings > 0 {
		text += " and " + plural(s.Strings, "string")
	}
	return text
}

func (s summary) describeImport(p *page, store string) {
	if s.DryRun {
		p.line("Would import %s from %s.", s.contents(), s.Format)
	} else {
		p.line("Imported %s into %s in %.1f s, from %s.", s.contents(), store, s.Seconds, s.Format)
	}
	s.describeDetails(p)
	if len(s.First) > 0 {
		p.line("\nTYPE\tKEY\tFIRST VALUES")
	}
	for _, sample := range s.First {
		p.line("%s\t%s\t%s", sample.Type, sample.Key, sample.Value)
	}
}

func (s summary) describeDetails(p *page) {
	if s.ExpiringKeys+s.ExpiringMembers > 0 {
		p.line("With an expiry: %s and %s.", plural(s.ExpiringKeys, "key"), plural(s.ExpiringMembers, "member"))
	}
	if s.ExpiredKeys+s.ExpiredMembers > 0 {
		p.line("Already expired, and left out: %s and %s.", plural(s.ExpiredKeys, "key"), plural(s.ExpiredMembers, "member"))
	}
	var left []string
	for _, kind := range slices.Sorted(maps.Keys(s.LeftOut)) {
		left = append(left, humanize.Comma(s.LeftOut[kind])+" "+kind)
	}
	if left != nil {
		p.line("Left out: %s.", strings.Join(left, ", "))
	}
	for _, note := range s.Notes {
		p.line("%s", note)
	}
}
