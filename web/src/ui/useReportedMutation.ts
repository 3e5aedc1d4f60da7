import { useMutation, type UseMutationOptions, type UseMutationResult } from "@tanstack/react-query";
import { useEffect, useRef } from "react";

import { toastError } from "./toastQueue.ts";

/**
 * A mutation whose component shows its error. If by the time that it fails the component has gone, or
 * has started another, a toast says so instead, beginning with `describeFailure`.
 */
export function useReportedMutation<Result, Input = void>(
  describeFailure: (input: Input) => string,
  options: Omit<UseMutationOptions<Result, Error, Input>, "onMutate">,
): UseMutationResult<Result, Error, Input> {
  const isShown = useRef(false);
  const latest = useRef(0);
  useEffect(() => {
    isShown.current = true;
    return () => {
      isShown.current = false;
    };
  }, []);
  return useMutation({
    ...options,
    onMutate: () => ++latest.current,
    async onError(error, input, number, context) {
      // First, since fetching again may itself take the component away.
      await options.onError?.(error, input, number, context);
      if (!isShown.current || number !== latest.current) toastError(error, describeFailure(input));
    },
  });
}
