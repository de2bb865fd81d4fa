const RING = "M12 3a9 9 0 1 0 0 18a9 9 0 0 0 0-18";

/** Each verdict has a shape of its own, so that none is told by colour alone. */
const PATHS = {
  verified: "M12 2.5l8 3v6c0 4.8-3.2 8.3-8 10c-4.8-1.7-8-5.2-8-10v-6zM8.3 12l2.6 2.6l4.9-5.1",
  intact: `${RING}M8.5 10h7M8.5 14h7`,
  untrusted: "M12 3.5L21.5 20h-19zM12 10v4.5M12 17.2v.1",
  unchecked: `${RING}M9.5 9.6a2.5 2.5 0 1 1 3.8 2.1c-.8 .5-1.3 1-1.3 1.9M12 16.7v.1`,
  failed: "M8.3 3h7.4L21 8.3v7.4L15.7 21H8.3L3 15.7V8.3zM9 9l6 6M15 9l-6 6",
  info: `${RING}M12 11v5.5M12 7.7v.1`,
  file: "M14 3H6v18h12V7zM14 3v4h4M9 12h6M9 16h6",
  link: "M10 14l4-4M11 7l1.5-1.5a4 4 0 0 1 6 6L17 13M13 17l-1.5 1.5a4 4 0 0 1-6-6L7 11",
  save: "M12 4v11M7.5 11l4.5 4.5l4.5-4.5M5 20h14",
  chevron: "M9.5 6l6 6l-6 6",
};

export function icon(name: keyof typeof PATHS): SVGElement {
  const [svg, path] = ["svg", "path"].map((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));
  svg.setAttribute("viewBox", "0 0 24 24");
  svg.setAttribute("class", `icon icon-${name}`);
  svg.setAttribute("aria-hidden", "true");
  path.setAttribute("d", PATHS[name]);
  svg.append(path);
  return svg;
}
