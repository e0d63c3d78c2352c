import { useLayoutEffect, useRef, useState } from 'preact/hooks';

/** The width of the element that is given `ref`, or 0 before it is laid out. */
export function useWidth() {
  const ref = useRef<HTMLDivElement>(null);
  const [width, setWidth] = useState(0);
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setWidth(Math.floor(entry?.contentRect.width ?? 0)));
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);
  return { ref, width };
}

/** On a narrow screen, what a click opens lies below the fold. */
export function useReveal<Shown extends HTMLElement>(key: unknown) {
  const ref = useRef<Shown>(null);
  useLayoutEffect(() => {
    if (key) ref.current?.scrollIntoView({ block: 'nearest' });
  }, [key]);
  return ref;
}
