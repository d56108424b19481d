package client

import (
	"hash/maphash"
	"slices"
	"unsafe"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/journal"
	"github.com/secant-opt/secant/internal/lib/loss"
	"github.com/secant-opt/secant/internal/lib/ranking"
)

// entryBytes is about what an entry and its answer take, apart from their lists.
const entryBytes = 320

var hashSeed = maphash.MakeSeed()

// hashPoint hashes the bits of x.
func hashPoint(x []float64) uint64 {
	bits := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(x))), 8*len(x)) // a read-only view of x
	return maphash.Bytes(hashSeed, bits)
}

// request is what a point asks for.
type request struct {
	hash       uint64
	derivative bool
}

// covers reports whether the answer to r also answers other.
func (r request) covers(other request) bool {
	return r.hash == other.hash && (r.derivative || !other.derivative)
}

// entry is what is remembered of an evaluation.
type entry struct {
	request
	id               uint64
	round, iteration uint64
	f                float64
	failed, reused   bool
	gaveDerivative   bool
	// plain says that f is the whole answer, which then takes no more memory.
	plain bool
	// answer is nil if it is plain, or if the journal holds it, at offset.
	answer *secantv1.Answer
	offset int64
}

// tally holds counts as Result reports them.
type tally struct {
	evaluations, derivatives, failed, rounds, iterations uint64
}

func (t *tally) count(e *entry) {
	t.evaluations++
	if e.gaveDerivative {
		t.derivatives++
	}
	if e.failed {
		t.failed++
	}
}

func (t tally) plus(u tally) tally {
	return tally{
		t.evaluations + u.evaluations, t.derivatives + u.derivatives, t.failed + u.failed,
		t.rounds + u.rounds, t.iterations + u.iterations,
	}
}

// segment is a stretch of the run that can be replayed from one Start.
type segment struct {
	x0          []float64 // nil in the first segment
	parallelism uint32
	changes     []*secantv1.ParallelismChange
	entries     map[uint64]*entry // by id
	reused      map[uint64]bool   // by hash
	spent       tally
}

// history knows every evaluation of a run, by the rules under "Resuming" in
// README.md.
type history struct {
	fit         *secantv1.FitOptions
	spreads     bool            // whether a weight may stand for several residuals
	journal     *journal.Writer // or nil
	memoryLimit int64

	segment
	// earlier holds the good evaluations of earlier segments, which spent before.
	earlier map[request]*entry
	before  tally
	// ranking is offered every good evaluation.
	ranking *ranking.Ranking

	latestParallelism uint32
	// trailing holds the failures since the journal's last good evaluation.
	trailing []*entry
	memory   int64
	// overflowed says that the answers outgrew memoryLimit and were dropped.
	overflowed bool
}

func newHistory(start *secantv1.Start, settings *settings) *history {
	h := &history{
		fit: start.GetFit(), spreads: settings.spreadsWeights, memoryLimit: settings.replayMemory,
		earlier: map[request]*entry{}, ranking: ranking.New(journal.NewConstraints(start)),
	}
	h.beginSegment(nil)
	return h
}

// best is nil until an evaluation is good.
func (h *history) best() *journal.Evaluation { return h.ranking.Best() }

// load takes in the journal's next record.
func (h *history) load(record journal.Record, offset int64) {
	switch record := record.(type) {
	case *journal.Start:
		h.beginCall(record.Parallelism)
	case *journal.Segment:
		h.keepTrailing()
		h.beginSegment(record.X0)
	case *journal.Evaluation:
		h.weigh(record)
		// A point that failed for a residual stays failed, since the problem may have changed since.
		if len(record.Residuals) > 0 && (!record.Failed() || record.Residuals.Finite()) {
			record.F = new(journal.Float(loss.Cost(h.fit, record.Residuals))) // the weights may have changed
		}
		h.ranking.Tolerate(record.Tolerances)
		h.ranking.Offer(record)
		e := newEntry(record, hashPoint(record.X), offset)
		h.trailing = append(h.trailing, e)
		if !e.failed {
			h.keepTrailing()
		}
	}
}

// weigh completes the weights, if they are a follower's and v is the first to show how.
func (h *history) weigh(v *journal.Evaluation) {
	if !v.Failed() && (len(v.Masked) > 0 || h.spreads && h.best() == nil) {
		h.fit = completed(h.fit, v)
	}
}

func (h *history) keepTrailing() {
	for _, e := range h.trailing {
		h.keep(e)
	}
	h.trailing = h.trailing[:0]
}

// beginCall forgets the failures at the log's end, which may be an outage's, and
// has the new parallelism follow the logged rounds.
func (h *history) beginCall(parallelism uint32) {
	h.trailing = nil
	h.latestParallelism = parallelism
	if h.best() == nil {
		// The journal may now be another problem's, so its starting point cannot stay.
		h.segment, h.before = segment{}, tally{}
		h.beginSegment(nil)
	}
	lastRound := h.spent.rounds
	if lastRound == 0 {
		h.parallelism, h.changes = parallelism, nil
		return
	}
	h.changes = slices.DeleteFunc(h.changes, func(c *secantv1.ParallelismChange) bool { return c.GetAfterRound() >= lastRound })
	current := h.parallelism
	if len(h.changes) > 0 {
		current = h.changes[len(h.changes)-1].GetParallelism()
	}
	if parallelism != current {
		h.changes = append(h.changes, &secantv1.ParallelismChange{AfterRound: lastRound, Parallelism: parallelism})
	}
}

func (h *history) beginSegment(x0 []float64) {
	for _, e := range h.entries {
		h.offer(e)
	}
	if best := h.best(); h.overflowed && best != nil {
		e := newEntry(best, hashPoint(best.X), 0)
		e.answer = best.Answer()
		h.offer(e)
	}
	h.overflowed = false
	h.before = h.before.plus(h.spent)
	h.segment = segment{
		x0: x0, parallelism: h.latestParallelism,
		entries: map[uint64]*entry{}, reused: map[uint64]bool{},
	}
}

// offer lets later segments reuse e.
func (h *history) offer(e *entry) {
	if e.failed {
		return
	}
	for _, key := range []request{e.request, {hash: e.hash}} {
		if known := h.earlier[key]; known == nil || e.f < known.f {
			h.earlier[key] = e
		}
	}
}

// reusable returns an earlier segment's evaluation for r, or nil. Each point is
// reused once a segment, since asking again is how a method measures noise.
func (h *history) reusable(r request) *entry {
	if h.reused[r.hash] {
		return nil
	}
	return h.earlier[r]
}

// add takes in a finished task, whose answer is given.
func (h *history) add(t *task, answer *secantv1.Answer) *entry {
	h.weigh(&t.Evaluation)
	t.ranked = h.ranking.Offer(&t.Evaluation)
	e := newEntry(&t.Evaluation, t.hash, t.offset)
	if h.journal == nil && !h.overflowed {
		if !e.plain {
			e.answer = answer
		}
		h.memory += int64(entryBytes + listBytes(answer))
		if h.memory > h.memoryLimit && !t.opening {
			h.overflowed, h.memory = true, 0
			h.entries, h.earlier = nil, map[request]*entry{}
		}
	}
	h.keep(e)
	return e
}

// listBytes is the size of an answer's lists and text.
func listBytes(a *secantv1.Answer) int {
	doubles := len(a.GetGradient()) + len(a.GetResiduals()) + len(a.GetJacobian()) + len(a.GetConstraints()) + len(a.GetConstraintJacobian())
	return 8*doubles + 4*len(a.GetConstraintSizes()) + len(a.GetFailure())
}

func newEntry(v *journal.Evaluation, hash uint64, offset int64) *entry {
	e := &entry{
		request: request{hash, v.WantDerivative},
		id:      v.ID, round: v.Round, iteration: v.Iteration,
		failed: v.Failed(), reused: v.Reused,
		gaveDerivative: v.WantDerivative && len(v.Gradient)+len(v.Jacobian) > 0,
		offset:         offset,
	}
	if !e.failed {
		e.f, e.plain = float64(*v.F), len(v.Gradient)+len(v.Residuals)+len(v.Constraints)+len(v.ConstraintSizes) == 0
	}
	return e
}

func (h *history) keep(e *entry) {
	if !h.overflowed {
		h.entries[e.id] = e
	}
	if e.reused {
		h.reused[e.hash] = true
	} else {
		h.spent.count(e)
	}
	h.spent.rounds = max(h.spent.rounds, e.round)
	h.spent.iterations = max(h.spent.iterations, e.iteration)
}

// answer returns e's answer, from memory or the journal.
func (h *history) answer(e *entry) (*secantv1.Answer, error) {
	if e.plain {
		return &secantv1.Answer{Id: e.id, F: new(e.f)}, nil
	}
	if e.answer != nil {
		return e.answer, nil
	}
	logged, err := h.journal.EvaluationAt(e.offset)
	if err != nil {
		return nil, err
	}
	return logged.Answer(), nil
}

// total returns the counts of all segments.
func (h *history) total() tally { return h.before.plus(h.spent) }
