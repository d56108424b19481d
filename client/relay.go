package client

import (
	"cmp"
	"context"
	"errors"
	"math"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
	"github.com/secant-opt/secant/internal/lib/contract"
	"github.com/secant-opt/secant/internal/lib/relaying"
)

func init() { relaying.Run = relay }

// errCallerGone ends a run as a crash would, with no result in the journal.
var errCallerGone = errors.New("the client went away")

// stopRequest is the reason in a caller's Stop.
type stopRequest string

func (s stopRequest) Error() string { return string(s) }

// relay is Minimize with a stream's other side as the workers. See [relaying.Run].
func relay(ctx context.Context, service secantv1.OptimizerServiceClient, peer relaying.Caller, start *secantv1.Start, options relaying.Options) (result *secantv1.Result, err error) {
	settings, err := newSettings([]Option{
		WithJournal(options.Journal), WithReconnect(options.Reconnect), WithHeartbeat(options.Heartbeat), WithNotices(peer.Notify),
		WithWorkers(cmp.Or(options.Workers, int(min(start.GetParallelism(), math.MaxInt32/2)), 1)),
	})
	if err != nil {
		return nil, err
	}
	if options.Tag != "" {
		WithIdentity("tag", options.Tag)(settings)
	}
	if options.Reconnect == 0 {
		settings.replayMemory = 0 // nothing will be replayed from it
	}
	c := newCaller(peer)
	settings.spreadsWeights = c.follower != nil
	if !start.GetOmitProgress() {
		settings.progress = c.report
	}
	if start.MaxMessageBytes == nil {
		start = proto.CloneOf(start)
		start.MaxMessageBytes = new(uint64(contract.DefaultMessageBytes))
	}
	objective := Objective{supplies: cmp.Or(start.GetSupplies(), secantv1.Supplies_SUPPLIES_VALUE)}
	r, err := newRun(ctx, service, objective, start, settings)
	if err != nil {
		return nil, err
	}
	c.run, r.caller, r.executor, r.changed = r, c, c, c.changed
	defer r.close(&err)
	c.stand()
	go c.listen()
	result, err = r.conclude(r.drive())
	if _, stopped := errors.AsType[stopRequest](err); stopped {
		err = nil
	}
	return result, err
}
