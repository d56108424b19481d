package simulator

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/cli/goal"
	"github.com/secant-opt/secant/internal/cli/observed"
	"github.com/secant-opt/secant/internal/cli/template"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/ranking"
	"github.com/secant-opt/secant/internal/lib/textfile"
)

const maxTemplateMiB = 256

// templateEndings are dropped from a template's name to give its file's.
var templateEndings = []string{".tmpl", ".tpl", ".template"}

// Config describes a command. Its fields are the flags of `secant run`, which
// errors name.
type Config struct {
	// Command is the program and its arguments.
	Command []string
	// Templates, Copies and Links are each SOURCE or SOURCE=NAME.
	Templates, Copies, Links []string
	// Stdin is a template to send in place of the line of numbers, or "".
	Stdin string
	// AnswerFile holds the answer, or "" for standard output.
	AnswerFile string
	// Picks say where the answer's numbers are.
	Picks []Pick
	Goal  goal.Flags
	// WorkDir is where the runs' directories go; "" is the current directory.
	WorkDir string
	// Persistent starts the command once for each job, to answer point after point.
	Persistent bool
	// Jobs is how many runs of the command there may be at once.
	Jobs int
	// Timeout bounds an attempt, unless it is 0.
	Timeout time.Duration
	// Retries is how often to repeat a failed attempt. Nil means once after a
	// timeout or a signal, and never after a failure of the command's own.
	Retries *int
	// ResendAfter is the multiple of the usual time after which a point is also
	// given to an idle job, or 0 for never.
	ResendAfter float64
	// WorkedBefore, unless it is nil, returns a point that gave a value in an
	// earlier call, or nil.
	WorkedBefore func() []float64

	// Supplies is a value, a value and gradient, or residuals.
	Supplies secantv1.Supplies
	// Observed is subtracted from the numbers that the command prints, unless it is nil.
	Observed *observed.Data
	// Names holds the name under which to look for each observed value, or nothing.
	Names []string
	// Fit ranks residuals, so that the best run's directory can be kept.
	Fit *secantv1.FitOptions
	// Tag tells this command's runs from those of its other versions.
	Tag string
}

// New checks config for parameters of the given names, and reads its templates.
func New(config Config, names []string, observer Observer) (*Simulator, error) {
	s := &Simulator{
		config: config, observer: observer, names: names, files: map[string]string{}, slots: newSlotPool(config.Jobs),
		health:   health{underWay: map[int]chan struct{}{}},
		reading:  reading{supplies: config.Supplies, fromFile: config.AnswerFile != "", observed: config.Observed, roster: newRoster(config.Names)},
		identity: map[string]string{"command": fmt.Sprintf("%q", config.Command), "--answer-file": config.AnswerFile},
	}
	if config.Persistent && (len(config.Templates) > 0 || config.Stdin != "" || config.AnswerFile != "") {
		return nil, errors.New("with --persistent the command reads each point as a line and prints each answer as one, " +
			"so leave out --template, --stdin and --answer-file")
	}
	if config.ResendAfter > 0 && config.Jobs == 1 {
		observer.Notice("--resend-after has no idle job to send a point to: raise --jobs")
	}
	err := s.planReading()
	if err != nil {
		return nil, err
	}
	constraints := journal.NewConstraints(&secantv1.Start{Constraints: s.Goal().Messages(len(names))})
	s.leaders.order, s.leaders.strict = ranking.New(constraints), ranking.New(constraints)
	if config.Stdin != "" {
		if s.stdin, err = s.readTemplate(config.Stdin, "--stdin", names); err != nil {
			return nil, fmt.Errorf("--stdin: %w", err)
		}
	}
	if len(config.Templates)+len(config.Copies)+len(config.Links) > 0 || config.AnswerFile != "" || config.WorkDir != "" {
		if err := s.planDirectories(names); err != nil {
			return nil, err
		}
	}
	if err := cmp.Or(s.findProgram(), s.readArguments(names)); err != nil {
		return nil, err
	}
	if config.Persistent && len(s.fields) > 0 {
		return nil, fmt.Errorf("with --persistent the command starts only once, so {{%s}} cannot be in its arguments: "+
			"have it read each point from standard input", names[s.fields[0].Parameter])
	}
	return s, s.checkUse(names)
}

// readTemplate also makes the file a part of the problem's identity, under label.
func (s *Simulator) readTemplate(path, label string, names []string) (*template.Template, error) {
	source, err := textfile.Read(path, maxTemplateMiB)
	if err != nil {
		return nil, err
	}
	t, err := template.Parse(source, names)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	s.identity[label] = fmt.Sprintf("sha256:%x", sha256.Sum256(source))
	s.files[label], s.fields = path, append(s.fields, t.Fields()...)
	return t, nil
}

func (s *Simulator) planDirectories(names []string) error {
	parent, err := filepath.Abs(s.config.WorkDir)
	if err != nil {
		return err
	}
	d := &directories{layout: layout{parent: parent}}
	s.directories = d
	if s.config.AnswerFile != "" {
		d.output = filepath.Clean(s.config.AnswerFile)
		if err := checkPlace(d.output); err != nil {
			return fmt.Errorf("--answer-file: %w", err)
		}
	}
	for _, spec := range s.config.Copies {
		if err := d.addExisting(spec, false); err != nil {
			return fmt.Errorf("--copy: %w", err)
		}
	}
	for _, spec := range s.config.Links {
		if err := d.addExisting(spec, true); err != nil {
			return fmt.Errorf("--link: %w", err)
		}
	}
	for _, spec := range s.config.Templates {
		if err := s.addTemplate(spec, names); err != nil {
			return fmt.Errorf("--template: %w", err)
		}
	}
	return nil
}

func (s *Simulator) addTemplate(spec string, names []string) error {
	source, name, named := splitPlace(spec)
	if ending := filepath.Ext(name); !named && slices.Contains(templateEndings, strings.ToLower(ending)) {
		name = strings.TrimSuffix(name, ending)
	}
	t, err := s.readTemplate(source, "the template for "+filepath.ToSlash(name), names)
	if err != nil {
		return err
	}
	if len(t.Fields()) == 0 {
		return fmt.Errorf("%s has no placeholder, such as {{%s}}; a file that never changes goes in with --copy", source, names[0])
	}
	info, err := os.Stat(source)
	if err != nil {
		return err
	}
	return s.directories.add(entry{name: name, template: t, mode: info.Mode()})
}

// findProgram settles what to execute now, so that a run's directory cannot change it.
func (s *Simulator) findProgram() error {
	name := s.config.Command[0]
	isPath := filepath.Base(name) != name
	if s.directories != nil && isPath && s.directories.provides(name) {
		s.program = name
		return nil
	}
	path, err := exec.LookPath(name)
	if err == nil {
		s.program, err = filepath.Abs(path)
		return err
	}
	var hint string
	if _, missing := os.Stat(name); missing == nil && !isPath {
		hint = fmt.Sprintf("; for the file here, write .%c%s", filepath.Separator, name)
	} else if missing != nil && strings.Contains(name, " ") {
		hint = "; no shell is involved, so give the program and each argument as separate words"
	}
	return fmt.Errorf("cannot run %q: %w%s", name, cmp.Or(errors.Unwrap(err), err), hint)
}

func (s *Simulator) readArguments(names []string) error {
	var links []string
	for i, argument := range s.config.Command[1:] {
		if s.directories != nil {
			var link string
			if argument, link = s.directories.reach(argument); link != "" {
				links = append(links, link)
			}
		}
		t, err := template.Parse([]byte(argument), names)
		if err != nil {
			return fmt.Errorf("the command's argument %d: %w", i+1, err)
		}
		s.arguments, s.fields = append(s.arguments, t), append(s.fields, t.Fields()...)
	}
	if len(links) > 0 {
		s.observer.Notice("all runs share these, which the command names, through links in their directories: " + Quote(links))
	}
	return nil
}

// checkUse looks for a parameter whose placeholder was forgotten.
func (s *Simulator) checkUse(names []string) error {
	used := make([]bool, len(names))
	for _, field := range s.fields {
		used[field.Parameter] = true
	}
	unused := slices.Index(used, false)
	switch {
	case unused >= 0 && s.stdin != nil:
		return fmt.Errorf("no placeholder is {{%s}}, and with --stdin there is no other way for it to reach the command", names[unused])
	case unused >= 0 && len(s.fields) > 0:
		s.observer.Notice(fmt.Sprintf("no placeholder is {{%s}}, so it reaches the command only on standard input", names[unused]))
	}
	return nil
}
