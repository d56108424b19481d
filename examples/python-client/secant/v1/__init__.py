"""The generated stubs of the secant.v1 contract, for clients that use gRPC directly."""
