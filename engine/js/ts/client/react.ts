// What `@stile/engine/react` exports.

import { type Context, createContext, useContext, useEffect, useSyncExternalStore } from "react";

import type { Gateway } from "./gateway.js";

/** Gives {@link useCan} the user's client. */
export const GatewayContext: Context<Gateway | undefined> = createContext<Gateway | undefined>(undefined);

/** The client of the nearest {@link GatewayContext}. */
export function useGateway(): Gateway {
  const gateway = useContext(GatewayContext);
  if (!gateway) throw new Error("this component needs a GatewayContext above it, with a Gateway as its value");
  return gateway;
}

/**
 * Whether the user holds a permit on an object. The component renders again when that changes. It is `undefined`
 * until the answer has come, and while the gateway cannot be reached.
 */
export function useCan(permit: string, namespace: string, id: string): boolean | undefined {
  const gateway = useGateway();
  useEffect(() => gateway.watch(namespace, id), [gateway, namespace, id]);
  return useSyncExternalStore(
    gateway.subscribe,
    () => gateway.can(permit, namespace, id),
    () => undefined,
  );
}
