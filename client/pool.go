package client

import (
	"errors"
	"sync"
	"time"
)

var errGoexit = errors.New("the objective ended its goroutine without returning")

// pool runs jobs in order on a bounded number of goroutines. They never wait for
// the run's loop, which may be busy.
type pool struct {
	limit int
	// work appends the job's final tasks to final.
	work func(final, job []*task) ([]*task, error)
	fail func(error)
	// changed is signalled when take has something new to say.
	changed chan struct{}

	mu sync.Mutex
	// queued wakes an idle worker. Keeping it spares each round a new stack.
	queued   sync.Cond
	queue    [][]*task
	finished []*task
	// busy counts the workers that have a job.
	workers, busy int
	signalled     time.Time
	closed        bool
}

func newPool(limit int, work func(final, job []*task) ([]*task, error), fail func(error)) *pool {
	p := &pool{limit: limit, work: work, fail: fail, changed: make(chan struct{}, 1)}
	p.queued.L = &p.mu
	return p
}

// submit queues tasks in jobs of the given size.
func (p *pool) submit(tasks []*task, jobSize int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for ; len(tasks) > 0 && !p.closed; tasks = tasks[jobSize:] {
		p.queue = append(p.queue, tasks[:jobSize])
		p.queued.Signal()
		if p.workers < min(p.limit, p.busy+len(p.queue)) {
			p.workers++
			go p.serve()
		}
	}
}

func (p *pool) serve() {
	job := p.next()
	defer func() {
		if job != nil { // runtime.Goexit, as from t.Fatal
			p.fail(errGoexit)
			p.close()
			p.handIn(nil)
		}
	}()
	for final := []*task(nil); job != nil; job = p.next() {
		var err error
		if final, err = p.work(final[:0], job); err != nil {
			p.fail(err)
			p.dropQueue()
		}
		p.handIn(final)
	}
}

// next waits for a job, and returns nil once the pool is closed.
func (p *pool) next() (job []*task) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for len(p.queue) == 0 && !p.closed {
		p.queued.Wait()
	}
	if p.closed {
		return nil
	}
	job, p.queue[0] = p.queue[0], nil
	p.queue = p.queue[1:]
	p.busy++
	return job
}

// handIn ends a job. While others are queued their round cannot end, so quick
// jobs share a signal, which costs more than they do.
func (p *pool) handIn(final []*task) {
	const signalAge = time.Millisecond
	p.mu.Lock()
	defer p.mu.Unlock()
	p.finished = append(p.finished, final...)
	p.busy--
	if len(p.queue) == 0 || time.Since(p.signalled) > signalAge {
		p.signal()
	}
}

func (p *pool) signal() {
	p.signalled = time.Now()
	select {
	case p.changed <- struct{}{}:
	default:
	}
}

// take returns the tasks finished since the last call, and whether more may come.
func (p *pool) take() (finished []*task, busy bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	finished, p.finished = p.finished, nil
	return finished, p.busy+len(p.queue) > 0
}

// dropQueue forgets the jobs that have not begun.
func (p *pool) dropQueue() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.queue = nil
	p.signal()
}

// close ends each worker once it is idle.
func (p *pool) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.queue, p.closed = nil, true
	p.queued.Broadcast()
}
