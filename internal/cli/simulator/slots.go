package simulator

import (
	"context"
	"sync"
)

// slot is the right to have one run of the command going.
type slot struct {
	// worker is the persistent command that lives there, or nil.
	worker *worker
}

// slotPool hands out as many slots as there are jobs.
type slotPool struct {
	taken chan struct{}

	mu sync.Mutex
	// idle holds the free slots that have a worker, so that none starts needlessly.
	idle []*slot
}

func newSlotPool(jobs int) *slotPool { return &slotPool{taken: make(chan struct{}, jobs)} }

// await waits for a free slot.
func (p *slotPool) await(ctx context.Context) (*slot, error) {
	select {
	case p.taken <- struct{}{}:
		return p.pick(), nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// tryTake returns a free slot, or nil.
func (p *slotPool) tryTake() *slot {
	select {
	case p.taken <- struct{}{}:
		return p.pick()
	default:
		return nil
	}
}

func (p *slotPool) pick() *slot {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.idle) - 1
	if last < 0 {
		return &slot{}
	}
	picked := p.idle[last]
	p.idle = p.idle[:last]
	return picked
}

func (p *slotPool) release(s *slot) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.worker != nil {
		p.idle = append(p.idle, s)
	}
	<-p.taken
}

// workers takes the workers out of the idle slots.
func (p *slotPool) workers() []*worker {
	p.mu.Lock()
	defer p.mu.Unlock()
	var workers []*worker
	for _, s := range p.idle {
		workers = append(workers, s.worker)
	}
	p.idle = nil
	return workers
}
