package main

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/secant-opt/secant/internal/lib/choice"
	"github.com/secant-opt/secant/internal/lib/number"
)

// These return setters for pflag's Func, under which unset stays distinct from 0.

func setNumber(target **float64) func(string) error {
	return func(text string) error {
		value, err := number.Parse(text)
		*target = &value
		return err
	}
}

// setLevel takes 0.95 or 95%.
func setLevel(target **float64) func(string) error {
	return func(text string) error {
		if percent, found := strings.CutSuffix(text, "%"); found {
			text = strings.TrimSpace(percent) + "e-2"
		}
		level, err := number.Parse(text)
		if *target = &level; err != nil || !(level > 0 && level < 1) {
			return errors.New("want a level between 0 and 1, such as 0.95 or 95%")
		}
		return nil
	}
}

// setOnce is for the objective, where a second flag would silently replace the first.
func setOnce(target *string) func(string) error {
	return func(text string) error {
		switch {
		case text == "":
			return errors.New("want the name of an output")
		case *target != "":
			return errors.New("a run has one objective: add them up, as in 'mass + 0.1*cost', or limit one with --subject-to")
		}
		*target = text
		return nil
	}
}

func setCount(least int, set func(int)) func(string) error {
	return func(text string) error {
		value, err := number.Parse(text)
		if err != nil || value != math.Trunc(value) || value < float64(least) || value > math.MaxInt32 {
			return fmt.Errorf("want a whole number from %d to %d", least, math.MaxInt32)
		}
		set(int(value))
		return nil
	}
}

func setMultiple(target *float64) func(string) error {
	return func(text string) (err error) {
		if *target, err = number.Parse(text); err != nil || !number.Finite(*target) || *target < 1 {
			return errors.New("want a multiple of 1 or more, such as 1.2")
		}
		return nil
	}
}

// setDuration takes a bare number as seconds.
func setDuration(target *time.Duration) func(string) error {
	return func(text string) (err error) {
		if _, err := strconv.ParseFloat(text, 64); err == nil {
			text += "s"
		}
		if *target, err = time.ParseDuration(text); err != nil || *target < 0 {
			return errors.New("want a time such as 90s, 15m or 48h")
		}
		return nil
	}
}

func setEnum[E choice.Enum](target *E) func(string) error {
	return func(text string) error {
		value, err := choice.Parse((*target).Descriptor(), text)
		*target = E(value)
		return err
	}
}
