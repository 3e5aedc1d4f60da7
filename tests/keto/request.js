// A request to send to both servers, and whether their answers are meant to differ.

import { grpc, http } from "./transports.js";

class Request {
  constructor(transport, port, ...details) {
    this.name = JSON.stringify([port, ...details]).slice(0, 300);
    this.port = port;
    this.send = (server) => transport(server, port, ...details);
  }

  /**
   * Expects the difference that `row` of docs/developers/migrating-from-keto.md describes. `stile` pins some of
   * Stile's `status`, `body` and `changes` to its tuples, so that a row cannot cover for a fault.
   */
  differs(row, stile) {
    return Object.assign(this, { row, stile });
  }
}

export const rest = (...args) => new Request(http, ...args);
export const rpc = (...args) => new Request(grpc, ...args);

export function allDiffer(row, stile, requests) {
  return requests.map((request) => request.differs(row, stile));
}
