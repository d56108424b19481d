// Package choice spells the contract's enums and method options as people type
// them: with no prefix, in any letter case, with - or _.
package choice

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"google.golang.org/protobuf/reflect/protoreflect"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/number"
)

// Name turns METHOD_MODIFIED_BFGS into "modified_bfgs".
func Name(value protoreflect.Enum) string {
	if known := value.Descriptor().Values().ByNumber(value.Number()); known != nil {
		return shortName(value.Descriptor(), known)
	}
	return strconv.Itoa(int(value.Number()))
}

func shortName(enum protoreflect.EnumDescriptor, value protoreflect.EnumValueDescriptor) string {
	prefix := strings.TrimSuffix(string(enum.Values().ByNumber(0).Name()), "UNSPECIFIED")
	return strings.ToLower(strings.TrimPrefix(string(value.Name()), prefix))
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

func optionFields() protoreflect.FieldDescriptors {
	return new(secantv1.MethodOptions).ProtoReflect().Descriptor().Fields()
}

// OptionNames lists the options of all methods.
func OptionNames() []string {
	names := make([]string, optionFields().Len())
	for i := range names {
		names[i] = string(optionFields().Get(i).Name())
	}
	return names
}

// SetOption applies a setting such as "curvature=0.1".
func SetOption(options *secantv1.MethodOptions, setting string) error {
	name, text, found := strings.Cut(setting, "=")
	if !found {
		return fmt.Errorf("%q is not NAME=VALUE", setting)
	}
	i, err := Find(OptionNames(), name)
	if err != nil {
		return err
	}
	field := optionFields().Get(i)
	value, err := parseValue(field, text)
	if err != nil {
		return fmt.Errorf("%s: %w", field.Name(), err)
	}
	options.ProtoReflect().Set(field, value)
	return nil
}

func parseValue(field protoreflect.FieldDescriptor, text string) (protoreflect.Value, error) {
	switch field.Kind() {
	case protoreflect.EnumKind:
		value, err := Parse(field.Enum(), text)
		return protoreflect.ValueOfEnum(value), err
	case protoreflect.BoolKind:
		i, err := Find([]string{"false", "true"}, text)
		return protoreflect.ValueOfBool(i == 1), err
	case protoreflect.DoubleKind:
		value, err := number.Parse(text)
		return protoreflect.ValueOfFloat64(value), err
	case protoreflect.Uint32Kind:
		value, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			err = fmt.Errorf("%q is not a whole number from 0 up", text)
		}
		return protoreflect.ValueOfUint32(uint32(value)), err
	default:
		return protoreflect.Value{}, fmt.Errorf("a %v cannot be set on the command line", field.Kind())
	}
}
