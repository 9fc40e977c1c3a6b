package server

import (
	"errors"
	"math"
	"strconv"
	"strings"
)

// byteSize is a flag that takes sizes as Kubernetes and Redis spell them. The two agree: K is 1000,
// and Ki and kb are 1024.
type byteSize int64

var sizeUnits = map[string]int64{
	"": 1, "b": 1,
	"k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12,
	"ki": 1 << 10, "mi": 1 << 20, "gi": 1 << 30, "ti": 1 << 40,
	"kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40,
	"kb": 1 << 10, "mb": 1 << 20, "gb": 1 << 30, "tb": 1 << 40,
}

func (b *byteSize) Set(text string) error {
	suffix := strings.TrimLeft(text, "0123456789")
	number, err := strconv.ParseInt(strings.TrimSuffix(text, suffix), 10, 64)
	unit, known := sizeUnits[strings.ToLower(suffix)]
	// The bound leaves room to multiply a size.
	if err != nil || !known || number > math.MaxInt64>>8/unit {
		return errors.New("write a whole number of bytes, or one with a unit such as 64Ki, 512Mi or 2Gi")
	}
	*b = byteSize(number * unit)
	return nil
}

func (b *byteSize) String() string {
	number, units := int64(*b), []string{"", "Ki", "Mi", "Gi"}
	for number != 0 && number%1024 == 0 && len(units) > 1 {
		number, units = number/1024, units[1:]
	}
	return strconv.FormatInt(number, 10) + units[0]
}
