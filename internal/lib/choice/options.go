package choice

import (
	"fmt"
	"strconv"
	"strings"

	"google.golang.org/protobuf/reflect/protoreflect"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/number"
)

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
