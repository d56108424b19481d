package simulator

import (
	"fmt"

	"google.golang.org/protobuf/proto"

	secantv1 "github.com/secant-opt/secant/gen/secant/v1"
)

// parts puts together a persistent command's answer at x, when it has named outputs,
// which may come on several lines and in any order.
type parts struct {
	reading reading
	x       []float64
	outputs *outputScan
	// rest is the line with f or the residuals, once it has come.
	rest *reply
	// begun says that some part has come, and given is the answer once all have.
	begun bool
	given *reply
}

// add takes a line, and what it would be as a reply with no outputs. It returns the whole
// reply when that is complete, and again if a later line changes it. With no point out,
// p is nil and the line is a banner.
func (p *parts) add(line []byte, alone reply, isReply bool) (reply, bool) {
	if p == nil {
		return reply{}, false
	}
	p.outputs.add(line)
	failed := isReply && alone.fault == nil && Failed(alone.answer)
	if failed || isReply && !p.reading.onlyOutputs() {
		p.rest = &alone
	} else if !p.outputs.gave {
		return reply{}, false
	}
	p.begun = true
	var whole reply
	switch {
	case p.rest != nil && (p.rest.fault != nil || Failed(p.rest.answer)): // no output need follow NaN
		whole = *p.rest
	case !p.outputs.complete():
		return reply{}, false
	case p.reading.onlyOutputs():
		whole.answer, whole.fault = p.reading.complete(new(secantv1.Answer), p.outputs, p.x)
	case p.rest != nil:
		whole.answer, whole.fault = p.reading.complete(proto.CloneOf(p.rest.answer), p.outputs, p.x)
	default:
		return reply{}, false
	}
	if p.given != nil && proto.Equal(whole.answer, p.given.answer) && fmt.Sprint(whole.fault) == fmt.Sprint(p.given.fault) {
		return reply{}, false
	}
	p.given = &whole
	return whole, true
}

// missing says which output has not been printed, or returns nil.
func (p *parts) missing() error {
	if p == nil || p.outputs.complete() {
		return nil
	}
	_, err := p.outputs.values()
	return err
}
