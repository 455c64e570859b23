const PATHS = {
  play: "M7 4.5v15l12-7.5z",
  pause: "M8 5v14M16 5v14",
  stepBack: "M15 6l-6 6 6 6",
  stepOn: "M9 6l6 6-6 6",
  previous: "M18 6l-8 6 8 6zM6 6v12",
  next: "M6 6l8 6-8 6zM18 6v12",
  up: "M6 15l6-6 6 6",
  down: "M6 9l6 6 6-6",
  plus: "M12 5v14M5 12h14",
  minus: "M5 12h14",
  close: "M6 6l12 12M18 6L6 18",
  check: "M5 12.5l4.5 4.5L19 7.5",
  alert: "M12 4L2.5 20h19zM12 10v4.5M12 17.2v.3",
  upload: "M12 16V4M7 9l5-5 5 5M4 16v4h16v-4",
  download: "M12 4v12M7 11l5 5 5-5M4 16v4h16v-4",
  trash: "M4 7h16M9 7V4h6v3M6 7l1 13h10l1-13",
  link: "M10 14l4-4M8 11l-2.5 2.5a3.5 3.5 0 005 5L13 16M16 13l2.5-2.5a3.5 3.5 0 00-5-5L11 8",
  ruler: "M3 16L16 3l5 5L8 21zM8 11l2 2M12 7l2 2",
  fit: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  eye: "M2 12s3.5-7 10-7 10 7 10 7-3.5 7-10 7S2 12 2 12zM12 9a3 3 0 100 6 3 3 0 000-6z",
  sun: "M12 8a4 4 0 100 8 4 4 0 000-8zM12 2v2M12 20v2M2 12h2M20 12h2M5 5l1.4 1.4M17.6 17.6L19 19M5 19l1.4-1.4M17.6 6.4L19 5",
  moon: "M20 14.5A8.5 8.5 0 019.5 4 8.5 8.5 0 1020 14.5z",
  keyboard: "M3 6h18v12H3zM7 10h.01M12 10h.01M17 10h.01M8 14h8",
  target: "M12 6a6 6 0 100 12 6 6 0 000-12zM12 2v6M12 16v6M2 12h6M16 12h6",
  drone:
    "M8.5 8.5l7 7M15.5 8.5l-7 7M6 2.5a3.5 3.5 0 100 7 3.5 3.5 0 000-7zM18 2.5a3.5 3.5 0 100 7 3.5 3.5 0 000-7zM6 14.5a3.5 3.5 0 100 7 3.5 3.5 0 000-7zM18 14.5a3.5 3.5 0 100 7 3.5 3.5 0 000-7z",
  route: "M5 16a2 2 0 100 4 2 2 0 000-4zM19 4a2 2 0 100 4 2 2 0 000-4zM7 18h8a3 3 0 000-6H9a3 3 0 010-6h8",
  history: "M4 12a8 8 0 102.5-5.8L4 8.5M4 4v4.5h4.5M12 8v4.5l3 1.5",
  stop: "M8.5 3h7L21 8.5v7L15.5 21h-7L3 15.5v-7zM8 12h8",
  power: "M12 3v9M7 6.2a8 8 0 1010 0",
  takeoff: "M12 16V4M7 9l5-5 5 5M5 20h14",
  land: "M12 4v12M7 11l5 5 5-5M5 20h14",
  hold: "M12 3a9 9 0 100 18 9 9 0 000-18zM10 9v6M14 9v6",
  goto: "M12 21s7-6.2 7-11a7 7 0 00-14 0c0 4.8 7 11 7 11zM12 8a2 2 0 100 4 2 2 0 000-4z",
  explore: "M9 9h6v6H9zM4 14V8a4 4 0 014-4h8a4 4 0 014 4v8a4 4 0 01-4 4H8M10.5 17.5L8 20l2.5 2.5",
  survey: "M4 20V4h5.3v16h5.4V4H20v16",
  push: "M3 12h12M11 7l5 5-5 5M20 4v16",
  ricochet: "M20 3v18M4 5l14 7-10 5M9.5 13.5L8 17l3.8.8",
  bounce: "M3 4v9M21 10v10M12 3L5 9l14 6-8 6",
  navigate: "M4 11l16-7-7 16-2-7z",
  home: "M4 11l8-7 8 7M6 10v10h12V10",
  lock: "M6 11h12v9H6zM8.5 11V7.5a3.5 3.5 0 017 0V11",
  slide: "M6 6l6 6-6 6M13 6l6 6-6 6",
  box: "M5 6h14v12H5z",
  cylinder: "M12 5a7 7 0 100 14 7 7 0 000-14z",
  wall: "M4 17L17 4l3 3L7 20z",
  mesh: "M12 3l9 7-3 11H6L3 10zM12 3L6 21l15-11H3l15 11z",
  prism: "M4 9l8-5 8 6-3 10-6-5-5 3z",
  fence: "M4 8V4h4M16 4h4v4M20 16v4h-4M8 20H4v-4M11 4h2M11 20h2M4 11v2M20 11v2",
  undo: "M8 5L4 9l4 4M4 9h10a5 5 0 010 10h-4",
  copy: "M9 9h11v11H9zM5 15H4V4h11v1",
  redo: "M20 12a8 8 0 11-2.5-5.8L20 8.5M20 4v4.5h-4.5",
  flask: "M9 3h6M10 3v6l-5.5 10a1.3 1.3 0 001.2 2h12.6a1.3 1.3 0 001.2-2L14 9V3M7.5 15h9",
  compare: "M3 17l6-10 5 7 7-9M3 10l6 8 5-9 7 7",
};

export type IconName = keyof typeof PATHS;

/** The icon of a step or command; step types added later get a general one. */
export function iconFor(type: string): IconName {
  return Object.hasOwn(PATHS, type) ? (type as IconName) : "route";
}

export function Icon({ name }: { name: IconName }) {
  return (
    <svg class="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
