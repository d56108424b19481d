package job

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// flagNames turns the fields that a server's refusal names into their flags.
var flagNames = strings.NewReplacer(
	"start.stopping.gradient_tolerance", "--gradient-tolerance",
	"start.stopping.step_tolerance", "--step-tolerance",
	"start.stopping.value_tolerance", "--value-tolerance",
	"start.stopping.max_evaluations", "--max-evaluations",
	"start.stopping.max_iterations", "--max-iterations",
	"start.stopping.target", "--target",
	"start.fit.loss_scale", "--loss-scale",
	"start.relative_noise", "--relative-noise",
	"start.noise", "--noise",
	"start.search is global, which", "--global",
	"start.search", "--global",
	"start.seed", "--seed",
	"start.confidence", "--confidence",
	"start.likelihood", "--likelihood",
	"start.method", "--method",
	"start.options.", "--option ",
	"supplies offers only values", "the command gives only values: add --answer residuals or --observed",
)

// explain words a gRPC status for the command line.
func (c Connection) explain(err error) error {
	s, isStatus := status.FromError(err)
	switch {
	case err == nil || !isStatus:
		return err
	case s.Code() == codes.Unavailable:
		return fmt.Errorf("cannot reach the server at %s (check the address and the --tls flags): %s", c.Address, s.Message())
	case s.Code() == codes.Unauthenticated:
		return fmt.Errorf("the server at %s refused the credentials (see --token-file, SECANT_TOKEN and --tls-cert): %s", c.Address, s.Message())
	}
	return errors.New(flagNames.Replace(s.Message()))
}

// constraintField matches how a server's refusal names all the constraints, or one.
var constraintField = regexp.MustCompile(`start\.constraints(?:\[(\d+)\](?:\.coefficients)?)?\.?`)

// explain quotes the --subject-to that a refusal is of.
func (p *problem) explain(err error) error {
	if err == nil || !constraintField.MatchString(err.Error()) {
		return err
	}
	constraints := p.simulator.Goal().Constraints
	return errors.New(constraintField.ReplaceAllStringFunc(err.Error(), func(field string) string {
		flag := "--subject-to"
		if i, err := strconv.Atoi(constraintField.FindStringSubmatch(field)[1]); err == nil && i < len(constraints) {
			flag += fmt.Sprintf(" %.80q", constraints[i].Text)
		}
		if strings.HasSuffix(field, ".") {
			flag += ": its "
		}
		return flag
	}))
}
