// Package choice spells the contract's enums and method options as journals and
// the solvers do, in lower case and with no prefix. It reads them as people type
// them: in any letter case, with - or _.
package choice

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"google.golang.org/protobuf/reflect/protoreflect"
)

// Enum is any of the contract's enums.
type Enum interface {
	~int32
	protoreflect.Enum
}

// Name turns METHOD_MODIFIED_BFGS into "modified_bfgs".
func Name(value protoreflect.Enum) string {
	if known := value.Descriptor().Values().ByNumber(value.Number()); known != nil {
		return shortName(value.Descriptor(), known)
	}
	return strconv.Itoa(int(value.Number()))
}

// Value is the inverse of [Name], for a name that is known to be right, or empty.
func Value[E Enum](name string) E {
	if name == "" {
		return 0
	}
	enum := E(0).Descriptor()
	return E(enum.Values().ByName(protoreflect.Name(prefix(enum) + strings.ToUpper(name))).Number())
}

func prefix(enum protoreflect.EnumDescriptor) string {
	return strings.TrimSuffix(string(enum.Values().ByNumber(0).Name()), "UNSPECIFIED")
}

func shortName(enum protoreflect.EnumDescriptor, value protoreflect.EnumValueDescriptor) string {
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix(enum)))
}

// Names lists an enum's values, less the unspecified one that comes first.
func Names(enum protoreflect.EnumDescriptor) []string {
	var names []string
	for i := 1; i < enum.Values().Len(); i++ {
		names = append(names, shortName(enum, enum.Values().Get(i)))
	}
	return names
}

// Parse finds an enum's value by name.
func Parse(enum protoreflect.EnumDescriptor, name string) (protoreflect.EnumNumber, error) {
	i, err := Find(Names(enum), name)
	if err != nil {
		return 0, err
	}
	return enum.Values().Get(i + 1).Number(), nil
}

// Find returns the index of name among names.
func Find(names []string, name string) (int, error) {
	i := slices.IndexFunc(names, func(known string) bool { return fold(known) == fold(name) })
	if i < 0 {
		return 0, fmt.Errorf("%q is not one of %s", name, strings.Join(names, ", "))
	}
	return i, nil
}

func fold(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || r == '_' {
			return -1
		}
		return unicode.ToLower(r)
	}, name)
}
