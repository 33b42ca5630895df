/** The icons, as SVG paths to stroke on a 16 by 16 grid. */
const PATHS = {
  run: 'M4.5 2.8v10.4L13 8z',
  pause: 'M5.5 3v10M10.5 3v10',
  step: 'M8 1.5v8M4.8 6.5 8 9.7l3.2-3.2M7.4 13.4h1.2v1.2H7.4z',
  over: 'M2 9a6.2 6.2 0 0 1 11.5-1.5M14 3.5v4.3H9.7M7.4 12.4h1.2v1.2H7.4z',
  out: 'M8 10V2M4.8 5 8 1.8 11.2 5M7.4 13.4h1.2v1.2H7.4z',
  back: 'M14 9A6.2 6.2 0 0 0 2.5 7.5M2 3.5v4.3h4.3M7.4 12.4h1.2v1.2H7.4z',
  rewind: 'M13 3.2v9.6L5.5 8zM2.8 3v10',
  reset: 'M8 1.8v6M4.6 4a5.4 5.4 0 1 0 6.8 0',
  open: 'M1.8 3.2h4.4l1.5 1.8h6.5v7.8H1.8z',
  close: 'm4.5 4.5 7 7m0-7-7 7',
  chip: 'M4 4h8v8H4zM6.5 1.5V4m3-2.5V4m-3 8v2.5m3-2.5v2.5M1.5 6.5H4m-2.5 3H4m8-3h2.5M12 9.5h2.5',
};

export type IconName = keyof typeof PATHS;

export function icon(name: IconName): SVGElement {
  const [svg, path] = ['svg', 'path'].map((tag) => document.createElementNS('http://www.w3.org/2000/svg', tag));
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.setAttribute('class', 'icon');
  svg.ariaHidden = 'true';
  path.setAttribute('d', PATHS[name]);
  svg.append(path);
  return svg;
}
