package relay

// outbox writes to a caller on a goroutine of its own. A caller reads only between
// evaluations, and the run must go on with its server meanwhile.
type outbox struct {
	writes  chan func() error
	drained chan struct{}
}

// newOutbox calls flush whenever no more writes are waiting. After a failure it
// drops the rest, since the receiving side reports a broken stream.
func newOutbox(flush func() error) *outbox {
	// The bound keeps a replay's Progress from piling up before a slow reader.
	const backlog = 8
	o := &outbox{writes: make(chan func() error, backlog), drained: make(chan struct{})}
	go func() {
		defer close(o.drained)
		var err error
		for write := range o.writes {
			if err == nil {
				err = write()
			}
			if err == nil && len(o.writes) == 0 {
				err = flush()
			}
		}
	}()
	return o
}

func (o *outbox) put(write func() error) { o.writes <- write }

// close waits until all is written.
func (o *outbox) close() {
	close(o.writes)
	<-o.drained
}
