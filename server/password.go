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

const maxTextFile = 4 * kibi

// readTextFile takes a small file as editors save it: with or without a byte-order mark.
func readTextFile(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	data, err := io.ReadAll(io.LimitReader(file, maxTextFile+1))
	if err == nil && len(data) > maxTextFile {
		err = fmt.Errorf("it is larger than %d bytes", maxTextFile)
	}
	if err == nil {
		data, _, err = transform.Bytes(textunicode.BOMOverride(transform.Nop), data)
	}
	return data, err
}

func readPassword(path string) (string, error) {
	data, err := readTextFile(path)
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
