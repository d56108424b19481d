package server

import (
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
)

// metrics takes no label from a client's text, so the number of series is bounded.
type metrics struct {
	registry    *prometheus.Registry
	results     *prometheus.CounterVec
	errors      *prometheus.CounterVec
	refusals    *prometheus.CounterVec
	evaluations prometheus.Counter
}

func newMetrics(l *ledger) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	gauge := func(name, help string, value func() int) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: name, Help: help}, func() float64 { return float64(value()) })
	}
	counter := func(name, help string, labels ...string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, labels)
	}
	gauge("secant_runs_active", "Runs under way.", func() int { runs, _ := l.inUse(); return runs })
	gauge("secant_memory_reserved_bytes", "Memory reserved by the runs under way.", func() int { _, bytes := l.inUse(); return bytes })
	gauge("secant_memory_budget_bytes", "Memory that runs may reserve; 0 for no limit.", func() int { return l.limits.MaxMemoryBytes })
	return &metrics{
		registry:    registry,
		results:     counter("secant_results_total", "Runs that ended with a Result.", "method", "status"),
		errors:      counter("secant_errors_total", "Streams that ended without a Result, by gRPC code.", "code"),
		refusals:    counter("secant_refusals_total", "Calls ended by a limit or by authentication.", "reason"),
		evaluations: counter("secant_evaluations_total", "Answers received.").WithLabelValues(),
	}
}
