package client

// WithReplayMemory lowers the bound on the answers kept for reconnection.
func WithReplayMemory(bytes int64) Option { return func(s *settings) { s.replayMemory = bytes } }
