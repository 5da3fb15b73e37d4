# Three servers behind HAProxy: docker compose -p spanwise -f docker/compose.yaml up --build
#
# The ports are published on loopback alone, as this fleet has neither TLS nor credentials.
# docs/fleet.md says how to add them before vehicles on other machines are let in.

x-server: &server
  build:
    context: ..
    dockerfile: docker/Dockerfile
  command: [--listen=0.0.0.0:50051, --insecure]
  read_only: true
  cap_drop: [ALL]
  restart: unless-stopped

services:
  server1: *server
  server2: *server
  server3: *server
  haproxy:
    image: haproxy:2.6
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    environment:
      SPANWISE_LISTEN: 0.0.0.0:50051
      SPANWISE_LISTEN1: 0.0.0.0:50061
      SPANWISE_LISTEN2: 0.0.0.0:50062
      SPANWISE_LISTEN3: 0.0.0.0:50063
    ports:
      - 127.0.0.1:50051:50051
      - 127.0.0.1:50061-50063:50061-50063
    depends_on: [server1, server2, server3]
    restart: unless-stopped
