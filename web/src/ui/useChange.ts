import { useMutation, type UseMutationOptions, type UseMutationResult } from "@tanstack/react-query";
import { useEffect, useRef } from "react";

import { toastError } from "./toastQueue.ts";

/**
 * A mutation whose component shows its error. If the component has gone by the time that it fails,
 * as when its dialog was closed, a toast says so instead, beginning with `describeFailure`.
 */
export function useChange<Result, Input = void>(
  describeFailure: (input: Input) => string,
  options: UseMutationOptions<Result, Error, Input>,
): UseMutationResult<Result, Error, Input> {
  const isShown = useRef(false);
  useEffect(() => {
    isShown.current = true;
    return () => {
      isShown.current = false;
    };
  }, []);
  return useMutation({
    ...options,
    async onError(error, input, ...rest) {
      // First, since fetching again may itself take the component away.
      await options.onError?.(error, input, ...rest);
      if (!isShown.current) toastError(error, describeFailure(input));
    },
  });
}
