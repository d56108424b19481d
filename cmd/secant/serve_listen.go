package main

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"syscall"

	"github.com/secant-opt/secant/server"
)

var errExposed = errors.New("reaches beyond this machine")

// listen returns a listener and the address at which a gRPC client can dial it.
func listen(flags serveFlags, config server.Config) (net.Listener, string, error) {
	if path, ok := strings.CutPrefix(flags.listen, "unix:"); ok {
		if absolute, ok := strings.CutPrefix(path, "///"); ok { // gRPC's other spelling
			path = "/" + absolute
		}
		removeStaleSocket(path)
		listener, err := net.Listen("unix", path)
		return listener, flags.listen, err
	}
	resolved, err := resolveListenAddress(flags, config)
	if err != nil {
		return nil, "", err
	}
	listener, err := net.ListenTCP("tcp", resolved)
	if err != nil {
		return nil, "", err
	}
	return listener, listener.Addr().String(), nil
}

func resolveListenAddress(flags serveFlags, config server.Config) (*net.TCPAddr, error) {
	resolved, err := net.ResolveTCPAddr("tcp", flags.listen)
	if err != nil {
		return nil, fmt.Errorf("--listen takes host:port or unix:PATH: %w", err)
	}
	protected := config.TLS != nil && (len(config.Tokens) > 0 || config.ClientCAs != nil)
	if !resolved.IP.IsLoopback() && !protected && !flags.insecure {
		return nil, fmt.Errorf("--listen %s %w, which needs TLS (--tls-cert, --tls-key) and authentication "+
			"(--token-file, SECANT_TOKEN or --tls-client-ca); pass --insecure if the network or a proxy provides them", flags.listen, errExposed)
	}
	return resolved, nil
}

// removeStaleSocket lets a server that was killed be started again.
func removeStaleSocket(path string) {
	if info, err := os.Lstat(path); err != nil || info.Mode().Type() != fs.ModeSocket {
		return
	}
	connection, err := net.Dial("unix", path)
	if err == nil {
		connection.Close()
	} else if errors.Is(err, syscall.ECONNREFUSED) {
		os.Remove(path)
	}
}
