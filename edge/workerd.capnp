# The edge on workerd. `stile serve --edge-port` carries a copy; docs/operators/edge.md shows how to run it alone.
using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [
    (name = "edge", worker = .edge),
    # The origin is often on a private address, which workerd would otherwise refuse.
    (name = "origin", network = (allow = ["public", "private", "local"], tlsOptions = (trustBrowserCas = true))),
  ],
  sockets = [(name = "http", address = "127.0.0.1:8787", http = (), service = "edge")],
);

const edge :Workerd.Worker = (
  modules = [
    (name = "index.js", esModule = embed "build/index.js"),
    (name = "index_bg.wasm", wasm = embed "build/index_bg.wasm"),
  ],
  compatibilityDate = "2026-12-01",
  globalOutbound = "origin",
  bindings = [
    (name = "STILE_READ_URL", fromEnvironment = "STILE_READ_URL"),
    (name = "STILE_WRITE_URL", fromEnvironment = "STILE_WRITE_URL"),
    (name = "STILE_OPENFGA_URL", fromEnvironment = "STILE_OPENFGA_URL"),
    (name = "STILE_EDGE_KEY", fromEnvironment = "STILE_EDGE_KEY"),
    (name = "STILE_EDGE_CACHE_BYTES", fromEnvironment = "STILE_EDGE_CACHE_BYTES"),
    # Under their own names, these would make workerd itself send every URL, with the tokens in it.
    (name = "OTEL_ENABLED", fromEnvironment = "STILE_OTEL_ENABLED"),
    (name = "OTEL_SDK_DISABLED", fromEnvironment = "STILE_OTEL_SDK_DISABLED"),
    (name = "OTEL_TRACES_EXPORTER", fromEnvironment = "STILE_OTEL_TRACES_EXPORTER"),
    (name = "OTEL_TRACES_SAMPLER", fromEnvironment = "STILE_OTEL_TRACES_SAMPLER"),
    (name = "OTEL_TRACES_SAMPLER_ARG", fromEnvironment = "STILE_OTEL_TRACES_SAMPLER_ARG"),
    (name = "OTEL_SERVICE_NAME", fromEnvironment = "STILE_OTEL_SERVICE_NAME"),
    (name = "OTEL_RESOURCE_ATTRIBUTES", fromEnvironment = "STILE_OTEL_RESOURCE_ATTRIBUTES"),
    (name = "OTEL_EXPORTER_OTLP_ENDPOINT", fromEnvironment = "STILE_OTEL_EXPORTER_OTLP_ENDPOINT"),
    (name = "OTEL_EXPORTER_OTLP_HEADERS", fromEnvironment = "STILE_OTEL_EXPORTER_OTLP_HEADERS"),
    (name = "OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", fromEnvironment = "STILE_OTEL_EXPORTER_OTLP_TRACES_ENDPOINT"),
    (name = "OTEL_EXPORTER_OTLP_TRACES_HEADERS", fromEnvironment = "STILE_OTEL_EXPORTER_OTLP_TRACES_HEADERS"),
  ],
);
