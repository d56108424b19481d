package simulator

import (
	"context"
	"sync"
)

// seat is the right to have one run of the command going.
type seat struct {
	// worker is the persistent command that lives there, or nil.
	worker *worker
}

// crew hands out as many seats as there are jobs.
type crew struct {
	taken chan struct{}

	mu sync.Mutex
	// idle holds the free seats that have a worker, so that none starts needlessly.
	idle []*seat
}

func newCrew(jobs int) *crew { return &crew{taken: make(chan struct{}, jobs)} }

// await waits for a free seat.
func (c *crew) await(ctx context.Context) (*seat, error) {
	select {
	case c.taken <- struct{}{}:
		return c.pick(), nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// tryTake returns a free seat, or nil.
func (c *crew) tryTake() *seat {
	select {
	case c.taken <- struct{}{}:
		return c.pick()
	default:
		return nil
	}
}

func (c *crew) pick() *seat {
	c.mu.Lock()
	defer c.mu.Unlock()
	last := len(c.idle) - 1
	if last < 0 {
		return &seat{}
	}
	picked := c.idle[last]
	c.idle = c.idle[:last]
	return picked
}

func (c *crew) release(s *seat) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if s.worker != nil {
		c.idle = append(c.idle, s)
	}
	<-c.taken
}

// workers takes the workers out of the idle seats.
func (c *crew) workers() []*worker {
	c.mu.Lock()
	defer c.mu.Unlock()
	var workers []*worker
	for _, s := range c.idle {
		workers = append(workers, s.worker)
	}
	c.idle = nil
	return workers
}
