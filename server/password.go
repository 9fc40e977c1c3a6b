package server

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"
	"unicode/utf8"

	textunicode "golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
)

const maxPasswordFile = 4 * kibi

// readPassword takes a file as editors save it: with or without a byte-order mark and final line ends.
func readPassword(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("--password-file: %w", err)
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxPasswordFile+1))
	if err == nil && len(data) > maxPasswordFile {
		err = fmt.Errorf("it is larger than %d bytes", maxPasswordFile)
	}
	if err == nil {
		data, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	}
	password := strings.Trim(string(data), "\r\n")
	if err == nil {
		err = checkPassword(password)
	}
	if err != nil {
		return "", fmt.Errorf("--password-file %s: %w", path, err)
	}
	return password, nil
}

// checkPassword refuses what would lock clients out with no sign of why.
func checkPassword(password string) error {
	switch {
	case password == "":
		return errors.New("it is empty; leave the flag out to run without a password")
	case !utf8.ValidString(password) || strings.ContainsRune(password, 0):
		return errors.New("it is not UTF-8, or UTF-16 with a byte-order mark; save it as UTF-8")
	case strings.ContainsAny(password, "\r\n"):
		return errors.New("it has more than one line")
	case strings.TrimSpace(password) != password || strings.ContainsFunc(password, unicode.IsControl):
		return errors.New("the password starts or ends with white space, or holds a control character")
	}
	return nil
}
