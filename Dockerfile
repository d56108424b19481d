FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
RUN CGO_ENABLED=0 go build -trimpath -o /secant ./cmd/secant

FROM gcr.io/distroless/static-debian12:nonroot
COPY --from=build /secant /secant
# This is beyond loopback, so the server needs TLS and authentication, or --insecure.
ENV SECANT_LISTEN=:7878
EXPOSE 7878
ENTRYPOINT ["/secant", "serve"]
