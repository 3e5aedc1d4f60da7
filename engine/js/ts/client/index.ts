// What `@stile/engine/client` exports. It loads no WASM.

export { GatewayError, type GatewayOptions } from "./connection.js";
export { Gateway } from "./gateway.js";
