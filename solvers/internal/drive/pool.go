// Package drive runs many searches on one job.
package drive

import (
	"errors"
	"iter"
	"slices"

	"github.com/secant-opt/secant/solvers/internal/eval"
)

// Pool runs searches side by side. Each is straight-line code in a coroutine, and
// only one runs at a time. Their requests are merged into one round, in the order in
// which they were started, so a run stays a pure function of its answers.
type Pool struct {
	job     *eval.Job
	running []*task
	waiting []*eval.Search
}

// task is a search in its coroutine.
type task struct {
	search *eval.Search
	resume func() (struct{}, bool)
	stop   func()
	// asked says that its request awaits a round, and reply is that round's error.
	asked bool
	reply error
	end   error
}

// errDropped unwinds a search that its driver has given up.
var errDropped = errors.New("the search was dropped")

// NewPool has no search yet. It must be closed.
func NewPool(job *eval.Job) *Pool { return &Pool{job: job} }

// Start adds a search, which solve carries out and ends with an error.
func (p *Pool) Start(s *eval.Search, solve func() error) {
	t := &task{search: s}
	t.resume, t.stop = iter.Pull(func(yield func(struct{}) bool) {
		s.Await(func() error {
			if !yield(struct{}{}) {
				return errDropped
			}
			return t.reply
		})
		t.end = solve()
	})
	p.running = append(p.running, t)
	p.job.Divide(len(p.running))
}

// Len counts the searches that have not ended.
func (p *Pool) Len() int { return len(p.running) }

// Step runs each search up to its next request and has one round evaluated. If a
// search ends instead, Step returns it at once with its end, so that another can
// take its place in that round. An error of the job's ends every search in turn.
func (p *Pool) Step() (ended *eval.Search, end error) {
	p.waiting = p.waiting[:0]
	for _, t := range p.running {
		if size, end := p.ask(t); size == 0 {
			return t.search, end
		}
		p.waiting = append(p.waiting, t.search)
	}
	_ = p.Serve(p.waiting...) // each search is told
	return nil, nil
}

// Ask runs a search up to its next request, unless one is waiting, and returns its size. If
// the search ends instead, the size is 0. With [Pool.Serve], it lets a driver choose whose
// requests make up a round.
func (p *Pool) Ask(s *eval.Search) (size int, end error) { return p.ask(p.task(s)) }

func (p *Pool) ask(t *task) (size int, end error) {
	if !t.asked {
		if _, t.asked = t.resume(); !t.asked {
			p.Drop(t.search)
			return 0, t.end
		}
	}
	return t.search.Wanted(), nil
}

// Serve evaluates some searches' requests in one round. Its error is the job's.
func (p *Pool) Serve(searches ...*eval.Search) error {
	err := p.job.Serve(searches...)
	for _, s := range searches {
		t := p.task(s)
		t.asked, t.reply = false, err
	}
	return err
}

func (p *Pool) task(s *eval.Search) *task {
	return p.running[slices.IndexFunc(p.running, func(t *task) bool { return t.search == s })]
}

// Drop gives a search up. Its best point still counts for the job.
func (p *Pool) Drop(s *eval.Search) {
	p.running = slices.DeleteFunc(p.running, func(t *task) bool {
		if t.search == s {
			t.stop()
		}
		return t.search == s
	})
	p.job.Divide(len(p.running))
}

// Close drops every search.
func (p *Pool) Close() {
	for p.Len() > 0 {
		p.Drop(p.running[0].search)
	}
}

// Alone runs one search to its end.
func Alone(job *eval.Job, s *eval.Search, solve func() error) error {
	p := NewPool(job)
	defer p.Close()
	for p.Start(s, solve); ; {
		if ended, end := p.Step(); ended != nil {
			return end
		}
	}
}
