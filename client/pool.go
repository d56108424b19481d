package client

import (
	"errors"
	"sync"
)

var errGoexit = errors.New("the objective ended its goroutine without returning")

// pool runs jobs in order on a bounded number of goroutines. They exist only
// while there is work, and never wait for the run's loop, which may be busy.
type pool struct {
	limit int
	work  func(job []*task) (final []*task, err error)
	fail  func(error)
	// changed is signalled when take has something new to say.
	changed chan struct{}

	mu       sync.Mutex
	queue    [][]*task
	workers  int
	finished []*task
}

// submit queues tasks in jobs of the given size.
func (p *pool) submit(tasks []*task, jobSize int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; len(tasks) > 0; tasks = tasks[jobSize:] {
		p.queue = append(p.queue, tasks[:jobSize])
		if p.workers < p.limit {
			p.workers++
			go p.serve()
		}
	}
}

func (p *pool) serve() {
	job := p.exchange(nil)
	defer func() {
		if job != nil { // runtime.Goexit, as from t.Fatal
			p.abort(errGoexit)
			p.exchange(nil)
		}
	}()
	for job != nil {
		final, err := p.work(job)
		if err != nil {
			p.abort(err)
		}
		job = p.exchange(final)
	}
}

func (p *pool) abort(err error) {
	p.fail(err)
	p.dropQueue()
}

// exchange hands in finished tasks and returns the next job, or nil to a worker
// that must exit.
func (p *pool) exchange(finished []*task) (job []*task) {
	p.mu.Lock()
	p.finished = append(p.finished, finished...)
	if len(p.queue) > 0 {
		job, p.queue[0] = p.queue[0], nil
		p.queue = p.queue[1:]
	} else {
		p.workers--
	}
	p.mu.Unlock()
	if len(finished) > 0 || job == nil {
		select {
		case p.changed <- struct{}{}:
		default:
		}
	}
	return job
}

// take returns the tasks finished since the last call, and whether more may come.
func (p *pool) take() (finished []*task, busy bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	finished, p.finished = p.finished, nil
	return finished, p.workers > 0
}

// dropQueue forgets the jobs that have not begun.
func (p *pool) dropQueue() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.queue = nil
}
