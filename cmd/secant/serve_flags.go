package main

import (
	"crypto/tls"
	"errors"
	"fmt"
	"math"
	"os"
	"strings"
	"time"

	"github.com/dustin/go-humanize"
	"github.com/spf13/pflag"

	"github.com/secant-opt/secant/internal/lib/secrets"
	"github.com/secant-opt/secant/server"
)

type serveFlags struct {
	listen, metrics                       string
	certificate, key, clientCA, tokenFile string
	insecure, private                     bool
	grace, heartbeat, keepalive           time.Duration
	limits                                server.Limits
}

func (f *serveFlags) declare(set *pflag.FlagSet) {
	set.SortFlags = false
	set.StringVar(&f.listen, "listen", "127.0.0.1:7878", "`address` to listen on: host:port or unix:PATH")
	set.StringVar(&f.certificate, "tls-cert", "", "PEM `file` with the server's certificate chain")
	set.StringVar(&f.key, "tls-key", "", "PEM `file` with its private key")
	set.StringVar(&f.clientCA, "tls-client-ca", "", "PEM `file` of authorities; callers need a certificate that one signed")
	set.StringVar(&f.tokenFile, "token-file", "", "`file` of bearer tokens, one a line; callers need one")
	set.BoolVar(&f.insecure, "insecure", false, "allow listening beyond loopback without TLS and authentication")
	set.StringVar(&f.metrics, "metrics-listen", "", "host:port `address` for Prometheus's /metrics, in plain HTTP")
	set.DurationVar(&f.grace, "grace", 10*time.Second, "time from SIGTERM to exit, in which runs may finish")
	set.DurationVar(&f.heartbeat, "heartbeat", 20*time.Second, "longest silence on a stream; keep it below a proxy's idle limit")
	set.DurationVar(&f.keepalive, "keepalive", time.Minute, "silence before a peer is pinged, and its time to respond")

	f.limits = server.DefaultLimits()
	l := &f.limits
	set.IntVar(&l.MaxRuns, "max-runs", l.MaxRuns, "most runs at once")
	set.IntVar(&l.MaxVariables, "max-variables", l.MaxVariables, "most variables in a run")
	set.IntVar(&l.MaxDenseVariables, "max-dense-variables", l.MaxDenseVariables, "the same, for methods that keep n by n matrices")
	set.IntVar(&l.MaxResiduals, "max-residuals", l.MaxResiduals, "most residuals in a fit")
	set.Var((*byteSize)(&l.MaxMessageBytes), "max-message-bytes", "largest message from a client")
	set.Var((*byteSize)(&l.MaxMemoryBytes), "max-memory-bytes", "memory budget of all runs together")
	set.DurationVar(&l.StartTimeout, "start-timeout", l.StartTimeout, "time that a new stream has to send Start")
	set.DurationVar(&l.IdleTimeout, "idle-timeout", l.IdleTimeout, "end a run that gets no answer for this long")

	set.BoolVar(&f.private, "private", false, "serve the parent process alone, and end with it")
	set.Lookup("private").Hidden = true
}

// readServeEnvironment fills in the flags that the command line left unset.
func readServeEnvironment(set *pflag.FlagSet) error {
	var errs []error
	set.VisitAll(func(flag *pflag.Flag) {
		name := "SECANT_" + strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_"))
		if value := os.Getenv(name); value != "" && !flag.Changed && !flag.Hidden {
			if err := flag.Value.Set(value); err != nil {
				errs = append(errs, fmt.Errorf("%s is %q, which is not a valid %s: %w", name, value, flag.Value.Type(), err))
			}
		}
		if kind := flag.Value.Type(); (kind == "int" || kind == "duration") && strings.HasPrefix(flag.Value.String(), "-") {
			errs = append(errs, fmt.Errorf("--%s is %s; it cannot be negative", flag.Name, flag.Value))
		}
	})
	return errors.Join(errs...)
}

func (f *serveFlags) serverConfig() (server.Config, error) {
	config := server.Config{Limits: f.limits, Heartbeat: f.heartbeat, Keepalive: f.keepalive}
	if (f.certificate == "") != (f.key == "") {
		return config, errors.New("--tls-cert and --tls-key go together")
	}
	if f.certificate != "" {
		pair, err := secrets.KeyPair(f.certificate, f.key)
		if err != nil {
			return config, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		config.TLS = &tls.Config{Certificates: []tls.Certificate{*pair}}
	}
	if f.clientCA != "" {
		if config.TLS == nil {
			return config, errors.New("--tls-client-ca needs --tls-cert and --tls-key")
		}
		var err error
		if config.ClientCAs, err = secrets.Authorities(f.clientCA); err != nil {
			return config, fmt.Errorf("--tls-client-ca: %w", err)
		}
	}
	if f.tokenFile != "" {
		var err error
		if config.Tokens, err = secrets.Tokens(f.tokenFile); err != nil {
			return config, fmt.Errorf("--token-file: %w", err)
		}
	}
	config.Tokens = append(config.Tokens, serveTokenFromEnvironment()...)
	return config, nil
}

func serveTokenFromEnvironment() []string {
	if token := strings.TrimSpace(os.Getenv("SECANT_TOKEN")); token != "" {
		return []string{token}
	}
	return nil
}

// byteSize is a flag such as 4GiB, 500MB or 1048576.
type byteSize int

func (b *byteSize) Set(text string) error {
	bytes, err := humanize.ParseBytes(text)
	if err != nil || bytes > math.MaxInt {
		return errors.New("write it as 4GiB, 500MB or a number of bytes")
	}
	*b = byteSize(bytes)
	return nil
}

func (b *byteSize) String() string { return humanize.IBytes(uint64(*b)) }

func (*byteSize) Type() string { return "size" }
