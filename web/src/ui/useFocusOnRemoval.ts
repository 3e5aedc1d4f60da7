import { type RefObject, useEffect, useRef } from "react";

/** For a list's heading, which takes the focus if that was in a row that has gone. */
export function useFocusOnRemoval(rows: number): RefObject<HTMLHeadingElement | null> {
  const heading = useRef<HTMLHeadingElement>(null);
  const before = useRef(rows);
  useEffect(() => {
    if (rows < before.current && document.activeElement === document.body) heading.current?.focus();
    before.current = rows;
  }, [rows]);
  return heading;
}
