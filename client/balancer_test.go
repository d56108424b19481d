package client_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/secant-opt/secant/client"
)

// balancer is an HTTP/2 proxy to a real server, which answers the second to the
// fourth call with an error page.
func balancer(t *testing.T, page int) string {
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	transport := &http.Transport{Protocols: &protocols}
	t.Cleanup(transport.CloseIdleConnections)
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: serve(t)})
	proxy.Transport, proxy.FlushInterval = transport, -1
	var calls atomic.Int32
	front := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if call := calls.Add(1); call >= 2 && call <= 4 {
			http.Error(w, "no healthy upstream", page)
			return
		}
		proxy.ServeHTTP(w, r)
	}))
	front.Config.Protocols = &protocols
	front.Start()
	t.Cleanup(front.Close)
	return front.Listener.Addr().String()
}

func TestReconnectionOutlastsABalancersErrorPages(t *testing.T) {
	want := undisturbed(t, valley())
	for _, page := range []int{200, 400, 401, 404, 500, 502, 521} {
		t.Run(fmt.Sprint(page), func(t *testing.T) {
			conn := must(grpc.NewClient(balancer(t, page), grpc.WithNoProxy(),
				grpc.WithTransportCredentials(insecure.NewCredentials()), cutAt(errGone, 9).intercept()))
			defer conn.Close()
			var s simulator
			got, err := client.New(conn).Minimize(t.Context(), s.objective(), valley(), quiet)
			if page == http.StatusUnauthorized {
				wantError(t, err, codes.Unauthenticated, "401") // waiting mends no credentials
				return
			}
			wantEqual(t, "the error", err, nil)
			wantSame(t, got, want)
			wantEqual(t, "calls", s.calls.Load(), want.Evaluations)
		})
	}
}
