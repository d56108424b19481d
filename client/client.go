// Package client minimises a Go function with a Secant server.
//
// The function stays in this process. [Client.Minimize] answers the server's
// points, several at once if asked to, reconnects when the server goes away, and
// can keep a journal from which the same call resumes after a crash.
//
// Problems and results are the contract's own types, in package secantv1.
package client

import (
	"context"
	"errors"
	"io"

	"google.golang.org/grpc"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// Client talks to one server, or one balanced set of them. It can carry many
// runs at once.
type Client struct {
	service secantv1.OptimizerServiceClient
	owned   io.Closer
}

// New returns a Client on a connection that the caller sets up and closes.
// Most programs want [Dial].
func New(conn grpc.ClientConnInterface) *Client {
	return &Client{service: secantv1.NewOptimizerServiceClient(conn)}
}

// Close closes the connection that [Dial] made.
func (c *Client) Close() error {
	if c.owned == nil {
		return nil
	}
	return c.owned.Close()
}

// Describe reports the server's version, methods and limits.
func (c *Client) Describe(ctx context.Context) (*secantv1.DescribeResponse, error) {
	return c.service.Describe(ctx, &secantv1.DescribeRequest{})
}

// Minimize minimises objective on the problem that start states. Only start.X0
// is required, and start is not changed. Supplies follows from the objective,
// Parallelism defaults to the number of workers, and ParallelismChanges is the
// client's to set.
//
// A nil error means that the run came to an outcome, good or bad: see
// Result.Success. Otherwise the error is ctx's, the objective's own, the
// journal's, or a gRPC status that names the field or limit at fault. Beside an
// error there is still a Result with the best point, if any point gave a value.
//
// When the run ends, evaluations under way have their context cancelled, and
// Minimize waits three seconds at most for them to return.
func (c *Client) Minimize(ctx context.Context, objective Objective, start *secantv1.Start, options ...Option) (result *secantv1.Result, err error) {
	settings, err := newSettings(options)
	if err != nil {
		return nil, err
	}
	if objective.call == nil {
		return nil, invalid("the objective is empty: make one with Value, Residuals or their like")
	}
	r, err := newRun(ctx, c.service, objective, start, settings)
	if err != nil {
		return nil, err
	}
	work := func(final, job []*task) ([]*task, error) { return r.evaluator.evaluate(r.ctx, final, job) }
	pool := newPool(settings.workers, work, r.cancel)
	r.executor, r.changed = pool, pool.changed
	defer r.close(&err)
	result, err = r.conclude(r.drive())
	if err != nil && ctx.Err() != nil && errors.Is(err, context.Cause(ctx)) {
		err = ctx.Err()
	}
	return result, err
}
