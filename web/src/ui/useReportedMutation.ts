import { useMutation, type UseMutationOptions, type UseMutationResult } from "@tanstack/react-query";
import { useEffect, useRef } from "react";

import { toastError } from "./toastQueue.ts";

/**
 * `useMutation` for a component that shows its own error. If the component has unmounted or started another
 * mutation by the time this one fails, a toast reports it instead, beginning with `describeFailure`.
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
      // Runs the caller's handler first, because its refetch may unmount the component.
      await options.onError?.(error, input, number, context);
      if (!isShown.current || number !== latest.current) toastError(error, describeFailure(input));
    },
  });
}
